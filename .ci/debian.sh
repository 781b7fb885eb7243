# shellcheck shell=bash
# Sourced by the checks that install Debian packages for programs that are missing.

missing=()

# need PROGRAM PACKAGE...
need() {
    command -v "$1" >/dev/null || missing+=("${@:2}")
}

install_needed() {
    ((${#missing[@]})) || return 0
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600)
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    "${apt[@]}" update
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
}
