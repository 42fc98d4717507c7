#!/usr/bin/env bash
# A whole cluster on this machine: a private PostgreSQL and N silos, with everything in one folder.
# It keeps to bash 3.2, which macOS has: no associative arrays, no BASHPID, and an empty array counts as unset.
set -euo pipefail

usage() {
    cat >&2 <<'TEXT'
usage: local-cluster.sh start DIR [--silos N] [--port BASE] [--host IP] [--store STORE] [SILO OPTIONS]
       local-cluster.sh stop DIR
       local-cluster.sh silo DIR NUMBER [SILO OPTIONS]    one more silo, in the foreground
       local-cluster.sh database DIR start|stop|restart

start makes DIR or reuses it, starts N silos (2) and prints the path of client.json.
PostgreSQL listens on BASE (15400), silo K on BASE+2K-1 and its gateway on BASE+2K, all on IP (127.0.0.1).
STORE is a folder or an S3 address for the data, as `gapsafe cluster init` takes it.
Silo K keeps its log, process id and cache in DIR/silo-K. SILO OPTIONS, such as --memory 800M, go to `gapsafe silo`.
GAPSAFE names the gapsafe executable, and PGBIN the folder of PostgreSQL's initdb, where they are not found.
TEXT
    exit 2
}

fail() {
    echo "error: $*" >&2
    exit 1
}

find_postgres() {
    local initdb
    if [[ -z ${PGBIN:-} ]]; then
        initdb=$(command -v initdb || printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)
        PGBIN=$(dirname "$initdb")
    fi
    [[ -x $PGBIN/initdb ]] || fail "PostgreSQL's initdb was not found. Install the server (Debian: postgresql), or set PGBIN."
}

# PostgreSQL refuses to run as root.
as_owner() {
    if ((EUID == 0)); then (cd / && runuser -u "$owner" -- "$@"); else "$@"; fi
}

pg_ctl() {
    as_owner "$PGBIN/pg_ctl" --pgdata "$dir/postgres/data" --silent "$@"
}

create_database() {
    mkdir -p "$dir/postgres"
    (umask 077 && od -An -N24 -tx1 /dev/urandom | tr -d ' \n' >"$dir/postgres/password")
    ((EUID != 0)) || chown -R "$owner" "$dir/postgres"
    as_owner test -r "$dir/postgres/password" || fail "The user $owner, who runs PostgreSQL, cannot reach $dir. Choose a folder outside root's own, such as /var/tmp/gapsafe."
    as_owner "$PGBIN/initdb" --pgdata "$dir/postgres/data" --username gapsafe --pwfile "$dir/postgres/password" \
        --auth scram-sha-256 --encoding UTF8 --no-locale --no-sync >/dev/null
    echo "host all gapsafe samenet scram-sha-256" >"$dir/postgres/data/pg_hba.conf"
}

database() {
    find_postgres
    case $1 in
    start)
        [[ -f $dir/postgres/data/PG_VERSION ]] || create_database
        pg_ctl status >/dev/null ||
            pg_ctl start --log "$dir/postgres/log" --options "-h $host -p $port -k '' -c max_connections=300 -c max_wal_size=4GB" </dev/null ||
            fail "PostgreSQL did not start: $(tail -n 4 "$dir/postgres/log")"
        ;;
    stop) ! pg_ctl status >/dev/null 2>&1 || pg_ctl stop --mode fast ;;
    restart) database stop && database start ;;
    *) usage ;;
    esac
}

# A process id on file may since have gone to another program.
is_running() {
    [[ -f $1/pid && $(ps -ww -o args= -p "$(<"$1/pid")") == *"--state $1 "* ]]
}

silo() {
    local number=$1 folder=$dir/silo-$1 address=(--host "$host")
    shift
    [[ " $* " != *" --host "* ]] || address=()
    mkdir -p "$folder"
    ! is_running "$folder" || fail "Silo $number is running already."
    sh -c 'echo "$PPID"' >"$folder/pid"
    exec "$GAPSAFE" silo --state "$folder" --cluster "$dir/silo.json" ${address[@]+"${address[@]}"} \
        --port $((port + 2 * number - 1)) --gateway-port $((port + 2 * number)) "$@"
}

start() {
    local silos=2 options=() store=() started=() gateways number folder
    while (($#)); do
        case $1 in
        --silos) silos=${2:-} && shift ;;
        --port) port=${2:-} && shift ;;
        --host) host=${2:-} && shift ;;
        --store) store=(--store "${2:-}") && shift ;;
        *) options+=("$1") ;;
        esac
        shift || usage
    done
    [[ $silos =~ ^(0|[1-9][0-9]*)$ && $port =~ ^[1-9][0-9]*$ && $host =~ ^[[:alnum:].-]+$ ]] || usage
    command -v "$GAPSAFE" >/dev/null || fail "$GAPSAFE was not found. Install the tool, or set GAPSAFE to the executable."
    [[ ! -f $dir/postgres/data/postmaster.pid || $(<"$dir/address") == "$host $port" ]] || fail "$dir was started at another address. Stop it first."
    echo "$host $port" >"$dir/address"

    trap stop EXIT
    database start
    gateways=$host:$((port + 2))
    for ((number = 2; number <= silos; number++)); do gateways+=,$host:$((port + 2 * number)); done
    PGPASSWORD=$(<"$dir/postgres/password") "$GAPSAFE" cluster init --quiet --out "$dir" --gateways "$gateways" \
        --database "Host=$host;Port=$port;Database=postgres;Username=gapsafe" ${store[@]+"${store[@]}"}

    for ((number = 1; number <= silos; number++)); do
        folder=$dir/silo-$number
        ! is_running "$folder" || continue
        mkdir -p "$folder"
        : >"$folder/out"
        (trap '' HUP && silo "$number" ${options[@]+"${options[@]}"}) </dev/null >>"$folder/out" 2>>"$folder/log" &
        started[number]=$!
    done
    for ((number = 1; number <= silos; number++)); do
        folder=$dir/silo-$number
        until [[ -z ${started[number]:-} ]] || grep -q ready "$folder/out"; do
            kill -0 "${started[number]}" 2>/dev/null || fail "silo-$number did not start: $(tail -n 2 "$folder/log")"
            sleep 0.2
        done
    done
    trap - EXIT
    echo "$dir/client.json"
}

stop() {
    local folder deadline=$((SECONDS + 30))
    for folder in "$dir"/silo-*; do
        ! is_running "$folder" || kill -TERM "$(<"$folder/pid")" || true
    done
    for folder in "$dir"/silo-*; do
        while is_running "$folder"; do
            ((SECONDS < deadline)) || kill -KILL "$(<"$folder/pid")" || true
            sleep 0.2
        done
    done
    database stop
}

(($# >= 2)) || usage
action=$1 host=127.0.0.1 port=15400 owner=postgres GAPSAFE=${GAPSAFE:-gapsafe}
id "$owner" &>/dev/null || owner=nobody
[[ $action != start ]] || mkdir -p "$2"
[[ $action == start || -f $2/address ]] || fail "$2 holds no cluster. Make one with: $0 start $2"
dir=$(cd "$2" && pwd -P)
[[ ! -f $dir/address ]] || read -r host port <"$dir/address"
shift 2

case $action in
start) start "$@" ;;
stop) stop ;;
silo) if [[ ${1:-} =~ ^[1-9][0-9]*$ ]]; then silo "$@"; else usage; fi ;;
database) database "${1:-}" ;;
*) usage ;;
esac
