#!/usr/bin/env bash
# Gives the stand-in PostgreSQL image the three variables of the public one that compose.replicas.yaml sets.
set -euo pipefail

as_postgres=(setpriv --reuid postgres --regid postgres --clear-groups)
install -d -o postgres -g postgres -m 700 "$PGDATA" /var/run/postgresql
if [[ ! -s $PGDATA/PG_VERSION ]]; then
    install -o postgres -m 600 "$POSTGRES_PASSWORD_FILE" /tmp/password
    "${as_postgres[@]}" initdb --username "$POSTGRES_USER" --pwfile /tmp/password --encoding UTF8 \
        --auth-local trust --auth-host scram-sha-256
    rm /tmp/password
    echo "host all all all scram-sha-256" >>"$PGDATA/pg_hba.conf"
    echo "listen_addresses = '*'" >>"$PGDATA/postgresql.conf"
    echo "CREATE DATABASE \"$POSTGRES_DB\"" | "${as_postgres[@]}" postgres --single postgres
fi
exec "${as_postgres[@]}" "$@"
