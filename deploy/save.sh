#!/usr/bin/env bash
# Saves all that recover.sh needs of a running stack, except the keyring. See docs/operate/recovery.md.
#
#     deploy/save.sh FOLDER
#
# FOLDER gets backup.db, which is taken now, config.tar and env. What it held is replaced only once all three are made.
# If the new backup lacks entries of the old one, or only it is damaged, the old three stay in a folder inside FOLDER.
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

# inside SCRIPT [INPUT_FILE]
inside() {
    docker compose exec -T "$backup_service" sh -ec "$1" <"${2:-/dev/null}"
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

older=/dev/null
[[ ! -e $saved/backup.db ]] || older=$saved/backup.db
# If this is killed, a later backup removes the two files. `check` exits 1 for damage, which is saved as it is.
# shellcheck disable=SC2016 # The container's shell expands it.
said=$(inside '
    older=$(mktemp /backups/.croupier-partial-XXXXXX)
    copy=$older.new
    trap "rm -f $older $copy" EXIT
    croupier backup "$copy" >&2
    cat >"$older"
    [ ! -s "$older" ] || set -- --compare "$older"
    croupier check "$copy" "$@" >&2 || [ $? = 1 ]
    sha256sum <"$copy" >&2
    cat "$copy"
' "$older" 2>&1 >"$new/backup.db") || refuse "nothing was saved: $said"

sync "$new"/*
[[ $said == *"$(sha256sum <"$new/backup.db")"* ]] || refuse "nothing was saved, as the backup did not arrive whole"
[[ $said != *damage* && $said != *DAMAGED* ]] || echo "$said" >&2
if [[ -e $saved/backup.db && $said != *"It supersedes the older backup."* ]]; then
    earlier=$(mktemp -d "$saved/earlier-XXXXXX")
    for file in backup.db config.tar env; do
        [[ ! -e $saved/$file ]] || cp -p "$saved/$file" "$earlier"
    done
    sync "$earlier"/* "$earlier"
    echo "warning: the new backup lacks something of the one saved before, which is kept in $earlier" >&2
fi
mv "$new"/* "$saved"
sync "$saved"
echo "Saved backup.db, config.tar and env in $saved. Keep them on another machine."
