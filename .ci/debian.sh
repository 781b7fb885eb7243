# shellcheck shell=bash
# Sourced by the steps that need Debian packages. A step says what it needs, then calls install_needed.

missing=()

# need PROGRAM PACKAGE...
need() {
    command -v "$1" >/dev/null || missing+=("${@:2}")
}

# need_packages PACKAGE..., where no program on the PATH shows that they are there.
need_packages() {
    local package
    for package in "$@"; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
}

# Runs a command while no other step installs anything. apt would wait for dpkg's lock, but fails on that of its lists.
# The lock is not inherited, or a server that a package starts would keep it.
with_package_lock() {
    flock --close /var/lib/dpkg "$@"
}

install_needed() {
    ((${#missing[@]})) || return 0
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600)
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    with_package_lock "${apt[@]}" update
    with_package_lock "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null
    missing=()
}
