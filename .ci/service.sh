# shellcheck shell=bash
# Sourced by the checks that need a running service: the binary in $CROUPIER_BIN, on a free loopback port.
# $scratch is a temporary folder. It goes, with any service still running, when the check exits.

CROUPIER_BIN=$(realpath "${CROUPIER_BIN:?set it to a built croupier binary}")
scratch=$(mktemp -d)
service_pid=
trap 'stop_service || true; rm -rf "$scratch"' EXIT

# Passes its arguments to `croupier serve`, and exports CROUPIER_URL once that is listening.
start_service() {
    local log=$scratch/service.log tries
    : >"$log"
    "$CROUPIER_BIN" serve --listen 127.0.0.1:0 --log-format json "$@" 2>>"$log" &
    service_pid=$!
    for ((tries = 0; tries < 300; tries++)); do
        CROUPIER_URL=$(sed -n 's|.*"url":"\(http://127\.0\.0\.1:[0-9]*\).*|\1|p' "$log")
        if [[ $CROUPIER_URL ]]; then
            export CROUPIER_URL
            return
        fi
        kill -0 "$service_pid" 2>/dev/null || break
        sleep 0.1
    done
    echo "the service did not start:" >&2
    cat "$log" >&2
    return 1
}

# Fails, showing the service's log, unless it was still running and stops cleanly.
stop_service() {
    local pid=$service_pid
    [[ $pid ]] || return 0
    service_pid=
    kill "$pid" && wait "$pid" && return 0
    cat "$scratch/service.log" >&2
    return 1
}
