#!/bin/bash
# The body of action.yml, which sets the variables. It stands apart so that shellcheck and a test can run it.
set -euo pipefail

root=$GITHUB_ACTION_PATH/../../..

# A go before 1.21 cannot switch to the toolchain that benchrun needs, but it can
# download it, checksum and all. The user's own go still builds their code.
builder() {
	[[ $(go version) =~ go1\.([0-9]+) && ${BASH_REMATCH[1]} -lt 21 ]] || { echo go; return; }
	local version from
	version=v0.0.1-go$(sed -n 's/^go //p' "$root/go.mod").$(go env GOHOSTOS)-$(go env GOHOSTARCH)
	from=$(cd "$RUNNER_TEMP" && go mod download -json "golang.org/toolchain@$version" | sed -n 's/^[[:space:]]*"Dir": "\(.*\)",$/\1/p')
	[[ -n $from ]] || { echo "cannot download golang.org/toolchain@$version" >&2; return 1; }
	cp -R "$from" "$RUNNER_TEMP/go" && chmod -R u+wx "$RUNNER_TEMP/go" && echo "$RUNNER_TEMP/go/bin/go"
}

if [[ -z ${BENCHRUN:-} ]]; then
	# The action's own copy of the source makes the program the version that the workflow pins.
	export BENCHRUN=$RUNNER_TEMP/benchrun
	(
		export GOTOOLCHAIN=auto GOFLAGS='' GOWORK=off GOROOT=''
		go=$(builder) && "$go" build -C "$root" -buildvcs=false -o "$BENCHRUN" ./cmd/benchrun
	) || exit 2
fi

# A merge queue's event has no labels, and a queue that squashes leaves out the pull request's
# commits. Its branch names the pull request, which has both.
if [[ ${QUEUE_REF:-} =~ /pr-([0-9]+)-[0-9a-f]+$ ]]; then
	export GATE_SQUASHED=refs/pull/${BASH_REMATCH[1]}/head
	if ! labels=$(GH_TOKEN=$QUEUE_TOKEN gh api "repos/$GITHUB_REPOSITORY/pulls/${BASH_REMATCH[1]}" --jq '.labels[].name'); then
		echo "warning: cannot read the pull request's labels; the job needs the gh command, and pull-requests: read" >&2
	elif grep -qixF -- "$ACCEPT_LABEL" <<<"$labels"; then
		export GATE_ACCEPT=.
	fi
fi
unset QUEUE_TOKEN # The code that is measured has no use for it.

set -f # The words below are split, but not matched against files.
# shellcheck disable=SC2206
flags=(--setup="$SETUP" $ARGS ${BENCH:+--bench="$BENCH" $PACKAGES})

if [[ $MODE != check ]]; then
	exec sh "$root/scripts/gate.sh" "$MODE" "${flags[@]}"
fi

# A job summary needs no token, so it works for a fork's pull request too.
report=$RUNNER_TEMP/benchrun-check
rm -f "$report.json" "$report.md"
# The paths come from here because, in a container job, action.yml's runner.temp is the host's.
printf 'json=%s\nmarkdown=%s\n' "$report.json" "$report.md" >>"$GITHUB_OUTPUT"
trap '[[ ! -f $report.md ]] || cat "$report.md" >>"$GITHUB_STEP_SUMMARY"' EXIT
sh "$root/scripts/gate.sh" check "$BASE" --json="$report.json" --markdown="$report.md" "${flags[@]}"
