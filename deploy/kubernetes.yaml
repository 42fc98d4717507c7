# Silos for a PostgreSQL that you already run. Push the image of deploy/Dockerfile, name it below, and then:
#   gapsafe cluster init --database CONNECTION --gateways gapsafe:30000 --out cluster
#   kubectl create secret generic gapsafe-silo --from-file=cluster/silo.json
#   kubectl apply -f deploy/kubernetes.yaml
# For a store in S3, add --store to the first command, and give the pods AWS's variables or a service account that may use the bucket.
# A client in the same namespace reaches the silos with cluster/client.json.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: gapsafe-silo
spec:
  replicas: 3
  # All silos must run one release, so an upgrade stops the old ones first. Their jobs then go on from the stored steps.
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: gapsafe-silo}
  template:
    metadata:
      labels: {app: gapsafe-silo}
    spec:
      automountServiceAccountToken: false
      # Keeps the service below from setting GAPSAFE_* variables.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        fsGroup: 1654
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: silo
          image: gapsafe:1.0.0
          args: [silo, --cluster, /etc/gapsafe/silo.json, --host, $(POD_IP), --memory, 7G, --cache, 50G, --threads, "4"]
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
          ports:
            - {name: silo, containerPort: 11111}
            - {name: gateway, containerPort: 30000}
          # No liveness probe: the silos watch each other, and one that is declared dead starts afresh by itself.
          startupProbe:
            tcpSocket: {port: gateway}
            periodSeconds: 2
            failureThreshold: 150
          resources:
            requests: {cpu: "4", memory: 8Gi}
            limits: {memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: keys, mountPath: /etc/gapsafe, readOnly: true}
            - {name: cache, mountPath: /var/lib/gapsafe/state}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: keys
          secret: {secretName: gapsafe-silo, defaultMode: 0440}
        - name: cache
          emptyDir: {sizeLimit: 55Gi}
        - name: scratch
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: gapsafe
spec:
  # Headless, so that a client checks and calls one and the same silo.
  clusterIP: None
  selector: {app: gapsafe-silo}
  ports:
    - {name: gateway, port: 30000}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: gapsafe-silo
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: gapsafe-silo}
