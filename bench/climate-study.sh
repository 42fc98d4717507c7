#!/usr/bin/env bash
# Runs the papers' climate study at full size, on synthetic files, and fails unless every step is certified in under 2 GB.
# Usage: bench/climate-study.sh GAPSAFE FOLDER     (needs GNU time; the files, 170 MB, are written once into FOLDER)
set -euo pipefail
gapsafe=${1:?Give the gapsafe executable.}
folder=${2:?Give a folder for the data and the result.}
most_bytes=2000000000

[[ -e $folder/vwnd.mon.mean.nc ]] || "$(dirname "${BASH_SOURCE[0]}")/make_reanalysis.py" "$folder"
state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
/usr/bin/time --format '%e %M' --output "$state/usage" \
    "$gapsafe" submit cv "$folder"/*.mon.mean.nc --target air@15,-17.5 --deseasonalize --detrend \
    --tau 0:1:0.1 --holdout 0.5 --lambda-ratio 0.00316 --tol 1e-8 --state "$state" --out "$folder/result"
read -r seconds kibibytes <"$state/usage"
echo "$seconds s in all, peak memory $((kibibytes * 1024 / 1000000)) MB"
((kibibytes * 1024 < most_bytes))
