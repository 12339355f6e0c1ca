# shellcheck shell=bash
# What the tests of the two pages share. It enters the checkout.

# shellcheck source=scripts/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../scripts/lib.sh"
cd "$root" || exit
here=tests/gui

# need_node [PACKAGE...] installs those and the npm packages, and puts our programs on the PATH.
need_node() {
    command -v npm >/dev/null || set -- "$@" nodejs npm
    (($# == 0)) || need_packages "$@"
    [[ -n ${PACSHARK_BUILD:-} ]] || scripts/build pacshark pacshark-game
    [[ $here/node_modules/.package-lock.json -nt $here/package-lock.json ]] ||
        npm ci --prefix "$here" --ignore-scripts --no-audit --no-fund
    export PATH=$root/$here/node_modules/.bin:${PACSHARK_BUILD:-$build}/bin:$PATH
}

# lint_page FILE... takes scripts and styles.
lint_page() {
    prettier --config "$here/.prettierrc" --log-level warn --check "$@"
    printf '%s\n' "$@" | grep '\.m\?js$' | xargs eslint --config "$here/eslint.config.js"
}
