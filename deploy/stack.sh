# shellcheck shell=bash
# Sourced by save.sh and recover.sh, in the folder of the compose files.

refuse() {
    echo "error: $*" >&2
    exit 2
}

# Sets `servers` and `backup_service` for the stack that COMPOSE_FILE names.
# shellcheck disable=SC2034
find_stack() {
    local services
    services=$(docker compose config --services)
    if grep -qx replica-a <<<"$services"; then
        servers=(replica-a replica-b)
        backup_service=replica-backup
    else
        servers=(croupier)
        backup_service=backup
    fi
}

# take_turns_in FOLDER: keeps other runs out until this one ends.
take_turns_in() {
    exec 9<"$1"
    flock --nonblock 9 || refuse "another run is at work in $1"
}

# has_variable FILE NAME
has_variable() {
    grep -Eqs "^(export +)?$2=." "$1"
}

# set_variable FILE NAME VALUE: in a file such as .env, which a crash leaves as it was or as it should be.
set_variable() {
    cp -p "$1" "$1.new"
    sed -E "/^(export +)?$2=/d" "$1" | awk 1 >"$1.new"
    echo "$2='${3//\'/\\\'}'" >>"$1.new"
    sync "$1.new"
    mv "$1.new" "$1"
}
