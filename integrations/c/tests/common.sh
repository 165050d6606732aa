# What the scripts beside this share. It leaves them in a scratch folder.
set -euo pipefail
source=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

WARNINGS=(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)
C_TESTS=(-I. "-DFIXTURES=\"$source/tests/fixtures\"" "$source"/tests/c/*.c)
TARGET_DIR=-DVIEWCULL_CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$source/../../target}

# Prints the README's first block in a language, or the one with the given number.
block() {
    awk -v fence='```'"$1" -v number="${2:-1}" \
        '$0 == fence && ++seen == number { inside = 1; next } inside && /^```/ { exit } inside' "$source/README.md"
}

# Its arguments are a command that prints the names that a library exports.
expect_only_the_header() {
    diff <("$@" | grep -v '^$\|:$' | sort) <(grep -v '^ *//' "$source/include/viewcull.h" | grep -o 'vc_[a-z_]*(' | tr -d '(' | sort)
}

mkdir game
block c >game/main.c
block c 2 >readme_game.h
