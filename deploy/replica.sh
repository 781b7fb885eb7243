#!/bin/sh
# Runs croupier in compose.replicas.yaml.
#
# The replicas keep the keyring and the configuration in volumes of their own, so that `down --volumes` on compose.yaml
# cannot delete what they use. This brings them over from that file's volumes, which are mounted under /single.
set -eu

# bring FOLDER MAIN_FILE MV_OPTION: copies a folder's files, the main one last, so that it marks a whole copy.
bring() {
    [ -e "/single/$1/$2" ] || return 0
    copy=$(mktemp -d "/$1/.copy.XXXXXX")
    cp -a "/single/$1/." "$copy"
    sync -f "$copy"
    for item in "$copy"/*; do
        if [ "$item" != "$copy/$2" ]; then mv "$3" "$item" "/$1" || [ -e "/$1/${item##*/}" ]; fi
    done
    mv "$3" "$copy/$2" "/$1" || [ -e "/$1/$2" ]
    rm -rf "$copy"
    sync -f "/$1"
}

if [ "$*" = move-from-single ]; then
    CROUPIER_TO_DATABASE_URL=$(cat /database/url) \
        croupier move --config /single/config/croupier.toml --keyring /single/keys/keyring
    # The replicas may have been started too early, and hold older copies. Those are kept under numbered names.
    bring keys keyring --backup=numbered
    bring config croupier.toml --backup=numbered
    exit
fi

[ -e /keys/keyring ] || bring keys keyring --no-clobber
[ -e /config/croupier.toml ] || bring config croupier.toml --no-clobber
exec croupier "$@"
