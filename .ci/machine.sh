# shellcheck shell=bash
# Installs packages and starts throwaway servers for .ci/run. All of them stop when it exits.

# Nothing may reach a broker or a database that the shell is set up for.
for name in $(compgen -e); do
    case $name in PACT_* | HANDFAST_* | PG*) unset "$name" ;; esac
done
export PACT_DO_NOT_TRACK=true NO_PROXY=127.0.0.1,localhost no_proxy=127.0.0.1,localhost

binaries=${CARGO_TARGET_DIR:-target}/debug
scratch=$(mktemp -d)
postgres=''
broker_pid=''
databases=0

give_up() {
    echo "ci: $1" >&2
    exit 1
}

clean_up() {
    stop_broker
    if [[ -n $postgres ]]; then
        postgres_tool pg_ctl stop --pgdata "$scratch/postgres" --mode immediate >/dev/null || true
    fi
    rm -rf "$scratch"
}
trap clean_up EXIT
trap 'exit 130' INT
trap 'exit 143' TERM

apt_install() {
    local as_root=()
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --yes --no-install-recommends "$@" >/dev/null
}

# install PACKAGE[:COMMAND]... installs each package whose command is not on the PATH.
install() {
    local package
    for package in "$@"; do
        command -v "${package#*:}" >/dev/null || apt_install "${package%:*}"
    done
}

# install_python_packages REQUIREMENTS... sets $venv to an environment that is kept for the next run.
install_python_packages() {
    venv=${XDG_CACHE_HOME:-$HOME/.cache}/handfast-ci/python-$(cat "$@" | cksum | cut -d ' ' -f 1)
    install python3
    [[ ! -e $venv/installed ]] || return 0
    python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
    python3 -m venv --clear "$venv"
    "$venv/bin/pip" install --quiet "${@/#/--requirement=}"
    touch "$venv/installed"
}

free_port() {
    python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

# PostgreSQL refuses to run as root.
postgres_tool() {
    local tools=(/usr/lib/postgresql/*/bin/"$1") as_owner=()
    shift
    ((EUID != 0)) || as_owner=(runuser -u postgres --)
    (cd / && "${as_owner[@]}" "${tools[-1]}" "$@")
}

install_postgres() {
    compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || apt_install postgresql
}

# Sets $postgres to the server's URL, without a database.
start_postgres() {
    [[ -z $postgres ]] || return 0
    install_postgres
    install python3
    local data=$scratch/postgres port
    port=$(free_port)
    mkdir "$data"
    chmod a+x "$scratch"
    ((EUID != 0)) || chown postgres "$data"
    postgres_tool initdb --pgdata "$data" --username postgres --auth trust --encoding UTF8 \
        --locale C.UTF-8 --no-sync >/dev/null
    postgres_tool pg_ctl start --pgdata "$data" --log "$data/log" --wait \
        --options "-h 127.0.0.1 -p $port -k $data" >/dev/null
    postgres=postgres://postgres@127.0.0.1:$port
}

# new_database sqlite|postgres sets $database to the URL of an empty one.
new_database() {
    databases=$((databases + 1))
    if [[ $1 == sqlite ]]; then
        database=sqlite://$scratch/broker-$databases.db
    else
        postgres_tool psql --quiet --command "CREATE DATABASE broker_$databases" "$postgres/postgres"
        database=$postgres/broker_$databases
    fi
}

# Starts a broker on $database, and sets $broker to its URL.
start_broker() {
    local log=$scratch/broker.log tries
    : >"$log"
    PACT_BROKER_SEED_EXAMPLE_DATA=false \
        PACT_BROKER_WEBHOOK_SCHEME_WHITELIST='http https' \
        PACT_BROKER_WEBHOOK_HOST_WHITELIST=${WEBHOOK_HOSTS:-127.0.0.1 localhost} \
        PACT_BROKER_WEBHOOK_HTTP_METHOD_WHITELIST='POST PUT PATCH GET DELETE' \
        "$binaries/broker" serve --port 0 --database-url "$database" >>"$log" 2>&1 &
    broker_pid=$!
    for ((tries = 0; tries < 600; tries++)); do
        broker=$(sed -n 's/.* listening on \(http:.*\)$/\1/p' "$log")
        if [[ -n $broker ]]; then return; fi
        kill -0 "$broker_pid" 2>/dev/null || break
        sleep 0.1
    done
    cat "$log" >&2
    give_up "the broker did not start."
}

stop_broker() {
    [[ -n $broker_pid ]] || return 0
    kill "$broker_pid" 2>/dev/null || true
    wait "$broker_pid" 2>/dev/null || true
    broker_pid=''
}

# with_broker ENGINE TOOL [ARGUMENT...] runs TOOL with the URL of an empty broker, then the arguments.
with_broker() {
    local tool=$2
    new_database "$1"
    shift 2
    start_broker
    "$tool" "$broker" "$@" || {
        tail -n 50 "$scratch/broker.log" >&2
        give_up "$tool failed."
    }
    stop_broker
}
