# shellcheck shell=bash
# What the scripts in this folder share.

# Tools that these scripts install are kept here, outside the checkout.
# shellcheck disable=SC2034 # The scripts that source this file use it.
cache=${XDG_CACHE_HOME:-$HOME/.cache}/depack

has() {
    command -v "$1" >/dev/null
}

# need PROGRAM PACKAGE...: installs the Debian packages, unless the program is there already.
need() {
    local program=$1
    shift
    if has "$program"; then
        return
    fi

    if ((EUID != 0)) || ! has apt-get; then
        echo "$program is missing. On Debian or Ubuntu: sudo apt-get install $*" >&2
        return 1
    fi
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}
