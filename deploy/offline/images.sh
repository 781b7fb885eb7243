#!/usr/bin/env bash
# Assembles stand-ins for the four public base images from this machine's Debian packages and Rust toolchain, and prints
# the variables that make the compose files use them. Needs the packages postgresql, haproxy, gcc and ca-certificates.
#
#     deploy/offline/images.sh [NAME [rust] [runtime] [postgres] [haproxy]] > .env
set -euo pipefail
cd "$(dirname "$0")/../.."

name=${1:-croupier-base}
images=("${@:2}")
((${#images[@]})) || images=(rust runtime postgres haproxy)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The named packages and every installed one that they depend on.
closure() {
    apt-cache depends --recurse --installed --important "$@" | grep '^[a-z0-9]' | sort -u |
        { xargs dpkg-query -Wf "\${db:Status-Status} \${binary:Package}\n" 2>/dev/null || true; } |
        sed -n 's/^installed //p'
}

# Their programs and data. Nothing comes from /etc or /var, where this machine keeps its own settings and secrets.
files_of() {
    closure "$@" | xargs dpkg-query -L | sed -En 's,^(/usr)?/(bin|sbin|lib|lib64|libexec|include|share)/,usr/\2/,p' |
        grep -Ev '^usr/(share/(man|info|locale|i18n|perl)|lib/.*/(gconv|perl|bitcode))/|/(llvmjit|libLLVM|libz3)' |
        sed '\,^usr/share/doc/,{/copyright$/!d}' | sort -u
}

# The files that no package holds.
skeleton() {
    install -d "$root" "$root"/{etc,run,root,usr/bin,usr/local/bin}
    install -dm1777 "$root/tmp"
    for folder in bin sbin lib lib64; do ln -s "usr/$folder" "$root/$folder"; done
    printf '%s\n' root:x:0:0::/root:/bin/sh postgres:x:999:999::/tmp:/bin/sh haproxy:x:99:99::/:/bin/false >"$root/etc/passwd"
    printf '%s\n' root:x:0: postgres:x:999: haproxy:x:99: >"$root/etc/group"
}

for image in "${images[@]}"; do
    root=$work/$image path=/usr/local/bin:/usr/sbin:/usr/bin
    packages=(bash dash coreutils sed tar libc-bin libgcc-s1) changes=() toolchain=()
    skeleton
    case $image in
    runtime) ;;
    haproxy)
        packages+=(haproxy)
        changes=(-c 'USER haproxy')
        ;;
    postgres)
        major=$(find /usr/lib/postgresql -path '*/bin/initdb' | cut -d/ -f5 | sort -n | tail -1)
        packages+=("postgresql-$major" util-linux)
        path=/usr/lib/postgresql/$major/bin:$path
        ;;
    rust)
        packages+=(gcc libc6-dev)
        path=/opt/rust/bin:$path
        ln -s gcc "$root/usr/bin/cc"
        install -Dm644 /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/certs/ca-certificates.crt"
        cargo vendor --quiet --locked --respect-source-config "$root/vendor" >/dev/null
        mkdir "$root/.cargo"
        printf '%s\n' 'source.crates-io.replace-with = "vendor"' 'source.vendor.directory = "/vendor"' >"$root/.cargo/config.toml"
        toolchain=(--transform 's,^\(bin\|lib\)\b,opt/rust/&,S' -C "$(rustc --print sysroot)" bin/cargo bin/rustc lib)
        ;;
    *)
        echo "there is no image $image; there are rust, runtime, postgres and haproxy" >&2
        exit 2
        ;;
    esac
    files_of "${packages[@]}" >"$work/files"
    tar -c --numeric-owner --ignore-failed-read --warning=no-failed-read -C "$root" . "${toolchain[@]}" \
        -C / --no-recursion --verbatim-files-from -T "$work/files" |
        docker import -c "ENV PATH=$path" -c "LABEL assembled-as=$name" "${changes[@]}" - "$name:$image" >&2
    echo "${image^^}_IMAGE=$name:$image"
done
