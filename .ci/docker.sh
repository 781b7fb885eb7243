# shellcheck shell=bash
# Sourced. Builds the image on base images that are assembled from Debian's packages.
# Every image and compose project of a run is named after $FAULTS_RUN, so the clean-up touches nothing else.
# $FAULTS_IMAGES is the file that lists the base images, as variables for the Dockerfile and the compose files.

# shellcheck source=.ci/debian.sh
. .ci/debian.sh

# assemble_bases [BASE...]
assemble_bases() {
    need docker docker.io
    need_packages ca-certificates gcc libc6-dev haproxy postgresql
    install_needed
    docker info >/dev/null
    # The packages' files must not change while they are copied.
    with_package_lock deploy/offline/images.sh "$FAULTS_RUN" "$@" >"$FAULTS_IMAGES"
}

# need_compose_v2 FOLDER: Debian 12 has only version 1, so unless Docker has the plugin, it comes from conda-forge.
need_compose_v2() {
    ! docker compose version >/dev/null 2>&1 || return 0
    if ! command -v micromamba >/dev/null; then
        echo "install Docker's Compose plugin, or micromamba to fetch it with" >&2
        return 2
    fi
    micromamba create --yes --quiet --prefix "$1" --channel conda-forge docker-compose=2.40
    export DOCKER_CONFIG=$1/docker
    mkdir -p "$DOCKER_CONFIG/cli-plugins"
    ln -s "$1/bin/docker-compose" "$DOCKER_CONFIG/cli-plugins/"
}

export_image_names() {
    local bases
    mapfile -t bases <"$FAULTS_IMAGES"
    export "${bases[@]}" CROUPIER_IMAGE="$FAULTS_RUN:service"
}

# build_image PROFILE CONTEXT
build_image() {
    export_image_names
    docker build --force-rm --network none --build-arg RUST_IMAGE --build-arg RUNTIME_IMAGE \
        --build-arg "PROFILE=$1" --tag "$CROUPIER_IMAGE" "$2"
}

remove_containers_and_images() (
    set +e
    docker ps -aq --filter "name=$FAULTS_RUN" | xargs -r docker rm -fv
    docker network ls -q --filter "name=$FAULTS_RUN" | xargs -r docker network rm
    docker volume ls -q --filter "name=$FAULTS_RUN" | xargs -r docker volume rm
    # The build stage has no name, so it is found by its ancestor.
    docker images -q --filter dangling=true --filter "label=assembled-as=$FAULTS_RUN" | xargs -r docker rmi
    docker images --format '{{.Repository}}:{{.Tag}}' "$FAULTS_RUN" | xargs -r docker rmi
    exit 0
) >/dev/null
