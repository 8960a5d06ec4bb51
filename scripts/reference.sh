#!/usr/bin/env bash
# Measures results/reference and plots/reference again. Run it on an idle host,
# from a clean checkout. The old run stays until the new one has succeeded.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go build -o "$work/benchrun" ./cmd/benchrun
"$work/benchrun" --preset standard --name reference --out "$work"

# These would take the run past its limit, and each has a PNG twin.
rm "$work"/plots/reference/*-{cores,ratio,cpu,waits,fairness,parks}.svg

declare -ri limit=17000000 # A race takes more samples on some days than on others.
size=$(find "$work/results" "$work/plots" -type f -exec cat {} + | wc -c)
if [ "$size" -ge $limit ]; then
	trap - EXIT
	echo "the run takes $size bytes, past the limit of $limit; it is in $work" >&2
	exit 1
fi
for kind in results plots; do
	mkdir -p $kind
	rm -rf "${kind:?}/reference"
	mv "$work/$kind/reference" $kind/
done
