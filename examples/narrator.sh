# shellcheck shell=bash
# The stage for examples/run: shows each command, checks how it ends, and cleans up afterwards.

# The tour must never reach a broker or a database that the shell is set up for.
for name in $(compgen -e); do
    case $name in PACT_* | HANDFAST_* | ORDERS_*) unset "$name" ;; esac
done
export NO_PROXY=127.0.0.1${NO_PROXY:+,$NO_PROXY} no_proxy=127.0.0.1${no_proxy:+,$no_proxy}

bold='' dim='' red='' green='' plain=''
if [[ -t 1 && -z ${NO_COLOR:-} ]]; then
    bold=$'\e[1m' dim=$'\e[2m' red=$'\e[31m' green=$'\e[32m' plain=$'\e[0m'
    # The commands write to a pipe, and would turn their own colours off.
    export CLICOLOR_FORCE=1
fi

scratch=$(mktemp -d)
servers=()
chapters=0

clean_up() {
    if ((${#servers[@]})); then
        kill "${servers[@]}" 2>/dev/null || true
        wait "${servers[@]}" 2>/dev/null || true
    fi
    rm -rf "$scratch"
}
trap clean_up EXIT
trap 'exit 130' INT
trap 'exit 143' TERM

give_up() {
    printf '\n%sThe example went wrong: %s%s\n' "$red" "$1" "$plain" >&2
    exit 1
}

# chapter TITLE [LINE...]
chapter() {
    chapters=$((chapters + 1))
    printf '\n%s%d. %s%s\n' "$bold" "$chapters" "$1" "$plain"
    shift
    if (($#)); then printf '   %s\n' "$@"; fi
}

finale() {
    printf '\n%s%s%s\n' "$bold$green" "$1" "$plain"
}

# Prints a command as one would type it, breaking a long one before a flag.
show() {
    local line='$' word
    echo
    for word in "$@"; do
        word=${word//"$scratch/"/}
        if [[ $word == env ]]; then continue; fi
        if [[ $word == *[\ \"]* ]]; then word="'$word'"; fi
        if [[ $word == --?* ]] && ((${#line} > 66)); then
            printf '   %s%s \\%s\n' "$bold" "$line" "$plain"
            line='   '
        fi
        line+=" $word"
    done
    printf '   %s%s%s\n' "$bold" "$line" "$plain"
}

indent() {
    sed "s/^/   $dim|$plain /"
}

# Builds everything once, and puts the binaries first on the PATH.
build() {
    local command=(cargo build --workspace --bins --test shop_web --test orders) target
    command -v cargo >/dev/null || give_up "it needs Rust's cargo, which is not on the PATH."
    show "${command[@]}"
    "${command[@]}" || give_up "the build failed."
    target=$(cargo metadata --no-deps --format-version 1 |
        sed 's/.*"target_directory":"\([^"]*\)".*/\1/')
    PATH=$target/debug:$PATH
}

# ends_with STATUS COMMAND...
ends_with() {
    local expected=$1 status=0
    shift
    show "$@"
    "$@" 2>&1 | tee "$scratch/output" | indent || status=$?
    ((status == expected)) || give_up "that command exited with $status instead of $expected."
}

passes() { ends_with 0 "$@"; }
fails() { ends_with 1 "$@"; }

# Checks the last command's output, since an outage exits with 1 just as a "no" does.
printed() {
    local text
    for text in "$@"; do
        grep -qF -- "$text" "$scratch/output" || give_up "that command did not print: $text"
    done
}

# Starts a server, and sets $url to the address that it prints.
serve() {
    local log=$scratch/$1.log tries
    show "$@" '&'
    : >"$log"
    "$@" >>"$log" 2>&1 &
    servers+=($!)
    for ((tries = 0; tries < 600; tries++)); do
        url=$(sed -n 's/.* listening on \(http:[^ ]*\)$/\1/p' "$log")
        if [[ -n $url ]]; then
            grep -F "$url" "$log" | indent
            return
        fi
        kill -0 $! 2>/dev/null || break
        sleep 0.1
    done
    indent <"$log"
    give_up "$1 did not start."
}
