# shellcheck shell=bash
# Background jobs that end with the script, also when it fails or is interrupted.

# A process group of its own lets one signal reach the job and all its children.
start() {
    set -m
    "$@" </dev/null &
    set +m
}

trap 'for job in $(jobs -p); do kill -- "-$job" 2>/dev/null || true; done' EXIT
