#!/usr/bin/env bash
# Brings a stack back from what save.sh saved and an exported keyring, and starts it. See docs/operate/recovery.md.
#
#     deploy/recover.sh FOLDER KEYRING [--replace] [--endorse | --no-endorse]
#
# A backup's file may be given in place of FOLDER. Then the settings here are used, or new tokens are made.
# --replace stops the service and sets its database aside. Without it, a database that holds a log is refused.
# Nothing is ever deleted, a step that is done is not done again, and nothing is started unless every step succeeded.
# shellcheck disable=SC2016 # The container's shell expands what is given to `inside`.
set -euo pipefail
umask 077
home=$(realpath "$(dirname "$0")/..")
# shellcheck source=deploy/stack.sh
. "$home/deploy/stack.sh"

(($# >= 2)) || refuse "give the folder that save.sh filled, and the exported keyring"
if [[ -d $1 ]]; then
    saved=$(realpath -- "$1")
    backup=$saved/backup.db
    needed=("$backup" "$saved/config.tar" "$saved/env" "$2")
else
    saved=
    backup=$(realpath --canonicalize-missing -- "$1")
    needed=("$backup" "$2")
fi
for file in "${needed[@]}"; do
    [[ -r $file && ! -d $file ]] || refuse "cannot read $file"
done
# It is read once and kept in memory, so that it may come from a pipe.
keyring=$(base64 <"$2")
replace=
restore_flags=()
for flag in "${@:3}"; do
    case $flag in
    --replace) replace=yes ;;
    --endorse | --no-endorse) restore_flags+=("$flag") ;;
    *) refuse "there is no option $flag; there are --replace, --endorse and --no-endorse" ;;
    esac
done
cd "$home"
take_turns_in "$home"
# The key in .env is the one that counts, and this changes it.
unset CROUPIER_LOG_KEY

# Starts an idle container that has the service's user, volumes and settings. If this script is killed, it ends in a day.
start_the_workspace() {
    workspace=$(docker compose run --detach --rm --no-deps --entrypoint sleep "${servers[0]}" 1d </dev/null | tail -n 1)
    trap remove_the_workspace EXIT
}

remove_the_workspace() {
    trap - EXIT
    docker exec "$workspace" rm -f /backups/recovering.db || true
    docker rm --force "$workspace" >/dev/null
}

# inside SCRIPT [ARGUMENT...]: runs it in that container, with this standard input.
inside() {
    docker exec --interactive "$workspace" sh -ec "$1" sh "${@:2}"
}

# With the old log's key in .env, `up` makes neither a new log nor new tokens. What .env sets already stays.
pin_the_old_log() {
    if [[ ! $saved ]] || has_variable .env CROUPIER_LOG_KEY; then return; fi
    has_variable "$saved/env" CROUPIER_LOG_KEY || refuse "$saved/env has no CROUPIER_LOG_KEY"
    {
        cat "$saved/env"
        sed -E '/^(export +)?CROUPIER_LOG_KEY=/d' .env
    } >.env.new
    sync .env.new
    mv .env.new .env
}

copy_the_backup_in() {
    inside 'umask 077; cat >/backups/recovering.db' <"$backup"
}

# A keyring is never overwritten, so a wrong one is first tried in memory. `check` exits 1 for damage, which a restore
# carries on past.
import_the_keyring() {
    base64 --decode <<<"$keyring" | inside '
        unset CROUPIER_CONFIG
        trap "rm -f /dev/shm/keyring" EXIT
        croupier keys import --keyring /dev/shm/keyring >/dev/null
        croupier check /backups/recovering.db --keyring /dev/shm/keyring || [ $? = 1 ]
        croupier keys import /dev/shm/keyring
    '
}

# A configuration that is there may have revoked a token since, so it stays. Its main file comes last.
install_the_configuration() {
    if [[ ! $saved ]]; then
        inside '[ -e /config/croupier.toml ] || croupier init /config' </dev/null
        return
    fi
    inside '
        if [ -e /config/croupier.toml ]; then
            cat >/dev/null
            echo "The configuration that is here is left as it is."
            exit
        fi
        mkdir /dev/shm/config
        tar --extract --directory /dev/shm/config
        mv /dev/shm/config/croupier.toml /dev/shm/config/croupier.toml.new
        cp -R /dev/shm/config/. /config
        sync -f /config
        mv /config/croupier.toml.new /config/croupier.toml
    ' <"$saved/config.tar"
}

set_the_database_aside() {
    docker compose stop "$backup_service" "${servers[@]}"
    if [[ ${servers[0]} == croupier ]]; then
        inside '
            [ -e /data/croupier.db ] || [ -e /data/croupier.db-wal ] || exit 0
            aside=$(mktemp -d /data/set-aside-XXXXXX)
            mv /data/croupier.db* "$aside"
            echo "The old database is now in $aside."
        ' </dev/null
    else
        docker compose run --rm -T --no-deps postgres set-aside </dev/null
    fi
}

# Sets `key`. The file /keys/restored says which backup was last restored here, and under which key.
restore_once() {
    local digest record said
    local advice="Mend the cause given above. Only if that is a log which is to be set aside, add --replace"
    digest=$(sha256sum <"$backup" | cut -d' ' -f1)
    record=$(inside '[ ! -e /keys/restored ] || cat /keys/restored' </dev/null)
    if [[ ${record%% *} == "$digest" ]]; then
        key=${record#* }
        if inside 'croupier keys log --log-key "$1" >/dev/null' "$key" </dev/null; then
            echo "This backup has been restored already, and the log goes on from where it is."
            return
        fi
        # The database may only be out of reach, so it is not set aside. If it is empty, it is filled again.
        advice="This backup was restored here before; to replace that log too, first delete /keys/restored"
    elif [[ $replace ]]; then
        set_the_database_aside
        advice="The old database is set aside, so mend the cause and run this again"
    fi
    said=$(inside '
        digest=$1
        shift
        said=$(croupier restore /backups/recovering.db "$@")
        printf "%s\n" "$said"
        printf "%s %s\n" "$digest" "$(printf "%s\n" "$said" | tail -n 1)" >/keys/restored
        sync /keys/restored
    ' "$digest" "${restore_flags[@]}" </dev/null) || refuse "nothing was restored or started. $advice"
    key=${said##*$'\n'}
    echo "$said"
}

touch .env
pin_the_old_log
find_stack
if [[ ${servers[0]} != croupier ]]; then
    docker compose up --detach --wait --no-recreate postgres postgres-2
fi
start_the_workspace
copy_the_backup_in
import_the_keyring || refuse "nothing was restored or started; docs/operate/recovery.md says what to do"
install_the_configuration
restore_once
set_variable .env CROUPIER_LOG_KEY "$key"
remove_the_workspace
docker compose up --detach --wait
echo "The stack is serving the log $key"
