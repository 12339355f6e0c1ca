# shellcheck shell=bash
# What the scripts share: where things are, which Debian packages they need, and how to build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build

# shellcheck disable=SC2034
build_packages=(g++ cmake ninja-build ccache pkgconf util-linux tshark libwireshark-dev libwiretap-dev
    libwsutil-dev libglib2.0-dev libpcap-dev libtomlplusplus-dev libcli11-dev libfmt-dev nlohmann-json3-dev
    zlib1g-dev)
# shellcheck disable=SC2034
test_packages=(catch2 librapidcheck-dev iproute2 tmux)

say() { printf '%s\n' "$*" >&2; }

die() {
    say "${0##*/}: $*"
    exit 2
}

# Installs whichever of the named Debian packages are missing. Elsewhere it can only name them.
need_packages() {
    if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
        say "This is not a Debian system. If the next step fails, install its equivalents of: $*"
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        command -v sudo >/dev/null || die "sudo is missing; ask root to run: apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    say "Installing ${missing[*]}"
    "${as_root[@]}" apt-get update -qq >&2 || say "Could not refresh the package lists; trying the old ones."
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 </dev/null ||
        die "could not install: ${missing[*]}"
}

# configure DIR [CMAKE_OPTION...]
configure() {
    local dir=$1
    shift
    if [[ ! -f $dir/build.ninja ]] || (($#)); then
        cmake -S "$root" -B "$dir" -G Ninja --log-level=WARNING "$@" >&2
    fi
}

# compile DIR [TARGET...]
compile() {
    local dir=$1
    shift
    # Paths relative to the checkout let clones share the cache, and an unwritable home must not stop the build.
    [[ -w ${HOME:-/nonexistent} ]] || export CCACHE_DIR=${CCACHE_DIR:-$build/ccache}
    CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1 ninja -C "$dir" -j "${JOBS:-$(nproc)}" "$@" >&2
}
