# shellcheck shell=bash
# Sets up the JavaScript in .ci/node, outside the repository.

# install_packages FOLDER copies the scripts there, with a link to their packages. Those are
# installed once for each state of the lock file.
install_packages() {
    local scratch=$1 packages
    packages=${XDG_CACHE_HOME:-$HOME/.cache}/handfast-ci/node-$(cat .ci/node/package*.json | cksum | cut -d ' ' -f 1)
    if [[ ! -e $packages/installed ]]; then
        mkdir -p "$packages"
        cp .ci/node/package*.json "$packages"
        (cd "$packages" && npm ci --ignore-scripts --no-audit --no-fund --loglevel error)
        touch "$packages/installed"
    fi
    cp .ci/node/*.{js,json} "$scratch"
    ln -s "$packages/node_modules" "$scratch/node_modules"
    PATH=$packages/node_modules/.bin:$PATH
}
