#!/bin/sh
# Runs one of the two PostgreSQL servers of compose.replicas.yaml, named $NAME, beside the other, named $PEER.
#
#     postgres.sh serve      runs the server: as the primary if the shared record names it, or else as the standby
#     postgres.sh promote    makes this standby the primary
#     postgres.sh discard    deletes this server's data, so that its next start copies the primary
#     postgres.sh set-aside  renames the log's database on the primary, and makes an empty one for a restore
#
# A primary always waits for its standby. So the standby can always be promoted without loss, and a primary that has
# been replaced can commit nothing more.
set -eu

record=/database/primary
primary=$(cat "$record" 2>/dev/null || echo postgres)
PGPASSWORD=$(cat /database/password)
export PGPASSWORD
# The public images have gosu.
if command -v gosu >/dev/null; then
    as_postgres="gosu postgres"
else
    as_postgres="setpriv --reuid postgres --regid postgres --clear-groups"
fi

refuse() {
    echo "$NAME: $*" >&2
    exit 1
}

# pg_isready exits 2 if nothing answers, and 1 if a server is starting or stopping.
is_running() {
    pg_isready --quiet --host "$1" || [ $? != 2 ]
}

record_as_primary() {
    echo "$NAME" >"$record.new"
    sync "$record.new"
    mv "$record.new" "$record"
    sync /database
}

make_primary() {
    [ ! -e "$record" ] || refuse "the primary's data is gone; promote $PEER"
    install -o postgres -m 600 /database/password /tmp/password
    $as_postgres initdb --pgdata "$1" --username "$PGUSER" --pwfile /tmp/password --encoding UTF8 \
        --auth-local trust --auth-host scram-sha-256
    rm /tmp/password
    echo "CREATE DATABASE croupier" | $as_postgres postgres --single -D "$1" postgres
}

make_standby() {
    until pg_isready --quiet --host "$PEER"; do sleep 1; done
    $as_postgres pg_basebackup --pgdata "$1" --host "$PEER" --checkpoint fast
    $as_postgres touch "$1/standby.signal"
}

# The data is made aside and its PG_VERSION moved in last, so that a part of it is never taken for the whole.
make_data() {
    new=$PGDATA/new
    rm -rf "$new"
    if [ "$NAME" = "$primary" ]; then make_primary "$new"; else make_standby "$new"; fi
    mv "$new/PG_VERSION" "$new/.version"
    mv "$new"/* "$PGDATA"
    sync "$PGDATA"
    mv "$new/.version" "$PGDATA/PG_VERSION"
    rmdir "$new"
}

allow() {
    case $(cat "$PGDATA/pg_hba.conf") in
    *"$1"*) ;;
    *) echo "$1" >>"$PGDATA/pg_hba.conf" ;;
    esac
}

serve() {
    install -d -o postgres -g postgres -m 700 "$PGDATA" /var/run/postgresql
    [ -s "$PGDATA/PG_VERSION" ] || make_data
    if [ "$NAME" = "$primary" ]; then
        [ -e "$record" ] || record_as_primary
    elif [ ! -e "$PGDATA/standby.signal" ]; then
        refuse "$PEER has replaced this server as the primary; discard its data to make it the standby"
    fi
    allow "host all all all scram-sha-256"
    allow "host replication all all scram-sha-256"
    # shellcheck disable=SC2086 # It is a command and its arguments.
    exec $as_postgres postgres -c listen_addresses='*' -c wal_keep_size=1GB -c hot_standby_feedback=on \
        -c synchronous_standby_names=standby -c primary_conninfo="host=$PEER application_name=standby" \
        -c wal_retrieve_retry_interval=500ms
}

promote() {
    [ -e "$PGDATA/standby.signal" ] || refuse "this server is not a standby"
    pg_isready --quiet || refuse "this standby is not ready"
    if is_running "$PEER"; then refuse "$PEER is still running; stop it first"; fi
    # First, so that the old primary cannot start again whatever happens next.
    record_as_primary
    $as_postgres pg_ctl promote
}

discard() {
    [ "$NAME" != "$primary" ] || refuse "this server is the primary"
    if is_running "$NAME"; then refuse "this server is still running; stop it first"; fi
    in_recovery=$(psql -XAt --host "$PEER" --command "SELECT pg_is_in_recovery()" || true)
    [ "$in_recovery" = f ] || refuse "$PEER is not running as the primary, so this may be the only copy"
    rm -f "$PGDATA/PG_VERSION"
    rm -rf "${PGDATA:?}"/*
}

# The database is missing if this was interrupted.
set_aside() {
    aside=croupier_set_aside_$(date -u +%Y%m%d_%H%M%S)
    psql -Xq --set ON_ERROR_STOP=1 --host "$primary" postgres <<SQL
SELECT 'ALTER DATABASE croupier RENAME TO $aside' FROM pg_database WHERE datname = 'croupier' \gexec
CREATE DATABASE croupier;
SQL
    echo "The old database is now $aside."
}

case ${1:-} in
serve) serve ;;
promote) promote ;;
discard) discard ;;
set-aside) set_aside ;;
*) refuse "give serve, promote, discard or set-aside" ;;
esac
