# shellcheck shell=bash
# What the scripts share: where things are, which Debian packages they need, and how to build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck disable=SC2034
build=$root/build
sanitized=$root/build-sanitize

# shellcheck disable=SC2034
build_packages=(g++ cmake ninja-build pkgconf util-linux tshark libwireshark-dev libwiretap-dev
    libwsutil-dev libglib2.0-dev libpcap-dev libmnl-dev libtomlplusplus-dev libcli11-dev libfmt-dev
    zlib1g-dev)
# shellcheck disable=SC2034
test_packages=(catch2 librapidcheck-dev nlohmann-json3-dev iproute2 tmux python3 procps cmark-gfm
    poppler-utils flake8)
# shellcheck disable=SC2034
lint_packages=(git clang-format-19 clang-tidy-19 shellcheck mypy lua-check)

say() { printf '%s\n' "$*" >&2; }

die() {
    say "${0##*/}: $*"
    exit 2
}

is_installed() { [[ $(dpkg-query -W -f '${Status}' "$1" 2>/dev/null) == *'ok installed'* ]]; }

# The Wireshark that is here, or else the one that apt would install; nothing if neither is known.
wireshark_version() {
    {
        pkg-config --modversion wireshark
        tshark --version | head -n 1
        LC_ALL=C apt-cache policy libwireshark-dev | sed -n 's/^ *Candidate: \([0-9]*:\)\{0,1\}//p'
    } 2>/dev/null | grep -oE '[0-9]+\.[0-9]+\.[0-9]+' | sed -n 1p || true
}

check_system() {
    local system version
    system=$(uname -s)
    [[ $system == Linux ]] ||
        die "Pacshark builds only on Linux, and this is $system. Use a virtual machine, or WSL on Windows."
    version=$(wireshark_version)
    [[ -z $version ]] || ((${version%%.*} >= 4)) ||
        die "Pacshark needs Wireshark 4.0 or later, and this system has $version." \
            "Debian 12 and Ubuntu 24.04 have one that is new enough."
}

# Installs whichever of the named Debian packages are missing. Elsewhere it can only name them.
need_packages() {
    check_system
    if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
        say "This is not a Debian system. If the next step fails, install its equivalents of: $*"
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        command -v sudo >/dev/null || die "sudo is missing; ask root to run: apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    say "Installing ${missing[*]}"
    "${as_root[@]}" apt-get update -qq >&2 || say "Could not refresh the package lists; trying the old ones."
    # A system that had no package lists can only now say which Wireshark it offers.
    check_system
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 </dev/null ||
        die "could not install: ${missing[*]}"
}

# An upgrade's headers can be older than the objects, so Ninja would keep a plugin that Wireshark now refuses.
forget_old_wireshark() {
    local dir=$1 built
    [[ -f $dir/build.ninja ]] || return 0
    built=$(sed -n 's/^WIRESHARK_VERSION:INTERNAL=//p' "$dir/CMakeCache.txt")
    [[ $built != "$(pkg-config --modversion wireshark 2>/dev/null || echo "$built")" ]] || return 0
    say "Wireshark is no longer $built; building afresh."
    cmake -S "$root" -B "$dir" --log-level=WARNING -U '*WIRESHARK*' -U WIRETAP_LIBRARY -U WSUTIL_LIBRARY >&2
    ninja -C "$dir" -t clean >&2
}

# configure DIR [CMAKE_OPTION...]
configure() {
    local dir=$1
    shift
    forget_old_wireshark "$dir"
    if [[ ! -f $dir/build.ninja ]] || (($#)); then
        cmake -S "$root" -B "$dir" -G Ninja --log-level=WARNING "$@" >&2
    fi
}

# compile DIR [TARGET...]
compile() {
    local dir=$1
    shift
    ninja -C "$dir" -j "${JOBS:-$(nproc)}" "$@" >&2
}

personal_configuration() {
    local folder=${XDG_CONFIG_HOME:-$HOME/.config}/wireshark
    [[ -d $folder || ! -d $HOME/.wireshark ]] || folder=$HOME/.wireshark
    echo "${WIRESHARK_CONFIG_DIR:-$folder}"
}

# choose_prefix [--user] sets prefix, as_owner (what to put before a command that writes there) and
# installed_files (where under the prefix the list of them is).
# shellcheck disable=SC2034
choose_prefix() {
    prefix=/usr/local as_owner=() installed_files=share/pacshark/installed-files
    if [[ $* == --user ]]; then
        prefix=$HOME/.local
    elif (($#)); then
        die "usage: scripts/${0##*/} [--user]"
    elif ((EUID != 0)); then
        command -v sudo >/dev/null || die "sudo is missing; run this as root, or add --user"
        as_owner=(sudo)
    fi
}

# Configures $sanitized, which scripts/fuzz and scripts/sanitize share.
configure_sanitized() {
    need_packages "${build_packages[@]}" "${test_packages[@]}" clang-19 libclang-rt-19-dev llvm-19
    configure "$sanitized" -DCMAKE_CXX_COMPILER=clang++-19 -DCMAKE_BUILD_TYPE=None -DPACSHARK_TESTS=ON \
        -DPACSHARK_SANITIZE=ON "-DCMAKE_CXX_FLAGS=-O1 -gline-tables-only -fsanitize=fuzzer-no-link"
    export UBSAN_OPTIONS=print_stacktrace=1
}
