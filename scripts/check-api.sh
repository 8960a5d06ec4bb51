#!/usr/bin/env bash
# Checks the promise that a program which follows the release's user docs still compiles.
# An incompatible change to an exported name passes in only two cases: the changelog's
# upgrade steps give the name, as in `aqs.Sync.Wake`; or the name is listed below, and
# the release's docs do not show it.
set -euo pipefail
cd "$(dirname "$0")/.."

declare -r release=e21daadeb89e07201e091ce70cd0194e688b4998
declare -a undocumented=(StandIns aqs.Gate aqs.Sync.CheckProgress aqs.Policy.UnmarshalJSON)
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

# The user docs of the release: the manual, the package overviews and the examples.
(cd "$work/release" && find . -type f \
	\( -path ./README.md -o -path './docs/*' -o -path './examples/*' -o -name doc.go -o -name 'example*_test.go' \) \
	! -path '*/internal/*' -exec cat {} +) >"$work/docs"
# The upgrade steps of the newest entry in the changelog.
awk '/^## /{entry++} /^#/{steps = entry == 1 && /To upgrade/} steps' docs/changelog.md >"$work/steps"

# forbidden NAME lists the changes from a saved API that break the promise.
forbidden() {
	local changes change name
	changes=$(breaks "$1") || return
	while read -r change; do
		# "- ./locks/aqs.(*Sync).Wake: removed" is about aqs.Sync.Wake.
		name=$(sed -E 's/^- (package )?//; s/[:,].*//; s/[(*)]//g; s|.*/||' <<<"$change")
		# The scripts are commands, which no program can import.
		if [[ -z $change || $change == */scripts/* ]] || grep -qF "\`$name\`" "$work/steps"; then
			continue
		fi
		if [[ " ${undocumented[*]} " != *" $name "* ]] || grep -qwF "${name##*.}" "$work/docs"; then
			echo "$change"
		fi
	done <<<"$changes"
}

broken=$(forbidden release)
if [ -n "$broken" ]; then
	printf '%s: incompatible with the release:\n%s\n' "$0" "$broken" >&2
	echo "Give each an upgrade step in docs/changelog.md, or list it in this script if the release's docs do not show it." >&2
	exit 1
fi

# Prove that the check can fail. Plant four functions in the release, so that the working tree
# seems to have removed them. Two of the removals are allowed, and two are not.
{
	echo 'package lockdebug'
	printf 'func Planted%s() {}\n' Documented Unlisted Undocumented Announced
} >"$work/release/locks/lockdebug/planted.go"
undocumented+=(lockdebug.PlantedDocumented lockdebug.PlantedUndocumented)
echo "PlantedDocumented PlantedAnnounced" >>"$work/docs"
echo "\`lockdebug.PlantedAnnounced\`" >>"$work/steps"
record "$work/release" planted
caught=$(forbidden planted | grep -o 'Planted[A-Za-z]*' | sort | xargs) || true
[ "$caught" = "PlantedDocumented PlantedUnlisted" ] ||
	{ echo "$0: of the planted removals, the check caught the wrong ones: $caught" >&2; exit 1; }
echo "the API keeps the promise of the release"
