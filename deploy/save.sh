#!/usr/bin/env bash
# Saves all that recover.sh needs of a running stack, except the keyring. See docs/operate/recovery.md.
#
#     deploy/save.sh FOLDER
#
# FOLDER gets backup.db, which is taken now, config.tar and env. What it held is replaced only once all three are made.
# While the database is damaged, the last backup from before that stays as before-damage.db.
set -euo pipefail
umask 077
home=$(realpath "$(dirname "$0")/..")
# shellcheck source=deploy/stack.sh
. "$home/deploy/stack.sh"

(($# == 1)) || refuse "give the folder to save into"
mkdir -p -- "$1"
saved=$(realpath -- "$1")
cd "$home"
find_stack

inside() {
    docker compose exec -T "$backup_service" sh -ec "$1" </dev/null
}

take_turns_in "$saved"
new=$saved/.saving
rm -rf "$new"
mkdir "$new"
trap 'rm -rf "$new"' EXIT

key=$(inside 'croupier keys log') || refuse "nothing was saved; is the stack up, and does COMPOSE_FILE name it?"
if [[ -e $saved/env ]] && ! grep -qF -- "+${key#*+*+}" "$saved/env"; then
    refuse "$saved holds what was saved of another log; name another folder"
fi

if [[ -e .env ]]; then cat .env; fi >"$new/env"
[[ ! ${COMPOSE_FILE:-} ]] || set_variable "$new/env" COMPOSE_FILE "$COMPOSE_FILE"
set_variable "$new/env" CROUPIER_LOG_KEY "$key"

# The configuration has the tokens' hashes, which is all that the service needs of them.
inside "tar --create --directory /config --exclude '*.token' ." >"$new/config.tar"

# If this is killed while the copy has its name, a later backup removes it.
# shellcheck disable=SC2016 # The container's shell expands it.
said=$(inside '
    copy=$(mktemp --dry-run /backups/.croupier-partial-XXXXXX)
    trap "rm -f $copy" EXIT
    croupier backup "$copy" >&2
    cat "$copy"
' 2>&1 >"$new/backup.db") || refuse "nothing was saved: $said"

sync "$new"/*
if [[ $said == *"carried on past damage"* ]]; then
    echo "$said" >&2
    if [[ -e $saved/backup.db && ! -e $saved/before-damage.db ]]; then
        mv "$saved/backup.db" "$saved/before-damage.db"
    fi
    mv "$new"/* "$saved"
else
    mv "$new"/* "$saved"
    rm -f "$saved/before-damage.db"
fi
sync "$saved"
echo "Saved backup.db, config.tar and env in $saved. Keep them on another machine."
