# PostgreSQL and two silos, on a network of their own. No port is published: commands run in the client service,
# which sees the current folder.
#   export POSTGRES_PASSWORD=...        (the same one every time)
#   docker compose -f deploy/compose.yaml up --build --detach
#   docker compose -f deploy/compose.yaml cp silo1:/var/lib/gapsafe/cluster/client.json .
#   docker compose -f deploy/compose.yaml run --rm --user "$(id -u)" client cluster status
name: gapsafe

x-gapsafe: &gapsafe
  build:
    context: ..
    dockerfile: deploy/Dockerfile

x-silo: &silo
  <<: *gapsafe
  depends_on:
    init:
      condition: service_completed_successfully
  volumes:
    - cluster:/var/lib/gapsafe/cluster:ro
  restart: unless-stopped
  stop_grace_period: 30s

services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: gapsafe
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=gapsafe]
      interval: 2s
      retries: 30
    restart: unless-stopped

  init:
    <<: *gapsafe
    depends_on:
      postgres:
        condition: service_healthy
    environment:
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - cluster:/var/lib/gapsafe/cluster
    command: >-
      cluster init --database postgresql://gapsafe@postgres/gapsafe
      --gateways silo1:30000,silo2:30000 --out /var/lib/gapsafe/cluster

  silo1:
    <<: *silo
    command: silo --cluster /var/lib/gapsafe/cluster/silo.json --host silo1 --memory ${SILO_MEMORY:-2G}

  silo2:
    <<: *silo
    command: silo --cluster /var/lib/gapsafe/cluster/silo.json --host silo2 --memory ${SILO_MEMORY:-2G}

  client:
    <<: *gapsafe
    profiles: [client]
    working_dir: /data
    environment:
      GAPSAFE_CLUSTER: client.json
    volumes:
      - ${PWD}:/data

volumes:
  database:
  cluster:
