#!/usr/bin/env bash
# An S3 server for trying a store on this machine: SeaweedFS, in the foreground, with everything in one folder.
set -euo pipefail

if (($# < 3)) || [[ -z ${AWS_ACCESS_KEY_ID:-} || -z ${AWS_SECRET_ACCESS_KEY:-} ]]; then
    cat >&2 <<'TEXT'
usage: local-s3.sh DIR IP PORT [OPTIONS OF `weed server`]

It takes the keys in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and makes a bucket when it is first written to.
S3 is on PORT, and the seven ports after it are SeaweedFS's own. Those ask for no key, so keep IP to this machine.
WEED names the executable (conda-forge: seaweedfs), where it is not on the path.
TEXT
    exit 2
fi

dir=$1 host=$2 port=$3
shift 3
mkdir -p "$dir"
cd "$dir"
exec "${WEED:-weed}" server -dir=. -ip="$host" -ip.bind="$host" -master.telemetry=false \
    -s3 -s3.port="$port" -s3.port.grpc=$((port + 1)) -s3.port.iceberg=0 -s3.localSocket=s3.sock \
    -filer.port=$((port + 2)) -filer.port.grpc=$((port + 3)) -filer.localSocket=filer.sock \
    -master.port=$((port + 4)) -master.port.grpc=$((port + 5)) -master.peers=none -master.volumeSizeLimitMB=4096 \
    -volume.port=$((port + 6)) -volume.port.grpc=$((port + 7)) -volume.max=32 -volume.preStopSeconds=0 "$@"
