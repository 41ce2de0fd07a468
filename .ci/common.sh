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
    if ! has "$1"; then
        install_packages "$@"
    fi
}

# install_packages NAME PACKAGE...: installs the Debian packages, or says that NAME needs them.
install_packages() {
    local name=$1
    shift
    if ((EUID != 0)) || ! has apt-get; then
        echo "$name is missing. On Debian or Ubuntu: sudo apt-get install $*" >&2
        return 1
    fi
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}
