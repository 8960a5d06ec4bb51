#!/usr/bin/env bash
# Checks that the working tree's exported API is compatible with the release's.
set -euo pipefail
cd "$(dirname "$0")/.."

declare -r release=e21daadeb89e07201e091ce70cd0194e688b4998
declare -r apidiff=golang.org/x/exp/cmd/apidiff@v0.0.0-20261211212107-2c960c75c82f

git cat-file -e "$release^{commit}" 2>/dev/null ||
	{ echo "$0: this clone lacks the release, $release; run git fetch --unshallow" >&2; exit 2; }
module=$(go list -m)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
GOBIN=$work go install "$apidiff"

# record DIR NAME saves the API of the module in DIR.
record() { (cd "$1" && "$work/apidiff" -m -w "$work/$2.api" "$module"); }

# breaks NAME lists what the working tree lacks of a saved API. apidiff exits 0 either way.
breaks() {
	"$work/apidiff" -m -incompatible "$work/$1.api" "$work/now.api" 2>"$work/log" || { cat "$work/log" >&2; return 2; }
}

mkdir "$work/release"
git archive "$release" | tar -x -C "$work/release"
record "$work/release" release
record . now
broken=$(breaks release)
if [ -n "$broken" ]; then
	printf '%s: incompatible with the release:\n%s\n' "$0" "$broken" >&2
	exit 1
fi

# Silence is worth nothing unless a removal breaks it.
printf 'package lockdebug\n\nfunc Planted() {}\n' >"$work/release/locks/lockdebug/planted.go"
record "$work/release" planted
[[ $(breaks planted) == *"Planted: removed"* ]] || { echo "$0: apidiff missed a planted removal" >&2; exit 1; }
echo "the API is compatible with the release"
