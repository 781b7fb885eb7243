# shellcheck shell=bash
# Sourced. A private PostgreSQL server on loopback, for tests and benchmarks.

as_postgres() {
    if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- "$@"); else "$@"; fi
}

# Sets CROUPIER_TEST_DATABASE_URL. The caller runs stop_postgres on exit.
start_postgres() {
    local port
    POSTGRES_BIN=$(find /usr/lib/postgresql -maxdepth 2 -name bin | sort -V | tail -n 1)
    POSTGRES_DATA=$(as_postgres mktemp -d)
    port=$(python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
    as_postgres "$POSTGRES_BIN/initdb" --no-sync --auth=trust --username=postgres "$POSTGRES_DATA" >/dev/null
    as_postgres "$POSTGRES_BIN/pg_ctl" --silent --wait -D "$POSTGRES_DATA" -l "$POSTGRES_DATA/log" \
        -o "-h 127.0.0.1 -p $port -k $POSTGRES_DATA -c max_connections=300" start
    export CROUPIER_TEST_DATABASE_URL="postgres://postgres@127.0.0.1:$port/postgres"
}

stop_postgres() {
    [ -n "${POSTGRES_DATA:-}" ] || return 0
    as_postgres "$POSTGRES_BIN/pg_ctl" --silent -D "$POSTGRES_DATA" -m immediate stop || true
    rm -rf "$POSTGRES_DATA"
    POSTGRES_DATA=
}
