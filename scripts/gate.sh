#!/bin/sh
# Runs benchrun's regression gate in any CI, in a shallow clone too.
#
#   gate.sh check BRANCH [FLAGS...]  judge the checkout against where it left BRANCH
#   gate.sh record [FLAGS...]        add the checkout to the history on a data branch
#
# FLAGS go to benchrun check, as in: --bench . ./...
# A commit accepts a slowdown with the trailer "Accept-Slowdown: REGEXP".
#
#   BENCHRUN       the program (benchrun)
#   GATE_REMOTE    the remote to fetch from and push to (origin)
#   GATE_ACCEPT    check: a regular expression for more slowdowns to accept
#   GATE_SQUASHED  check: a ref of the remote with the commits that HEAD squashes, for their trailers
#   GATE_PARENT    record: the commit that was recorded before this one (its first parent)
#   GATE_RELEASE   record: a fixed tag to measure against as well (none)
#   GATE_BRANCH    record: the data branch (benchrun-data)
set -eu

benchrun=${BENCHRUN:-benchrun}
remote=${GATE_REMOTE:-origin}

# Exit code 1 means a regression, so nothing else may end with it.
die() {
	echo "gate.sh: $*" >&2
	exit 2
}

shallow() { [ "$(git rev-parse --is-shallow-repository)" = true ]; }

# fetch REF [OPTION] prints REF's commit. OPTION applies only to a shallow
# clone, because --depth would cut a whole one short.
fetch() {
	shallow || set -- "$1"
	git fetch --quiet --no-tags ${2:+"$2"} -- "$remote" "$1" && git rev-parse --verify 'FETCH_HEAD^{commit}'
}

# commit_of REF prints REF's commit, and fetches it only if it is not here.
commit_of() {
	git rev-parse --quiet --verify --end-of-options "$1^{commit}" || fetch "$1" --depth=1
}

# fork_point BRANCH COMMIT prints the last commit that COMMIT shares with BRANCH. It
# deepens a shallow clone until that and every commit since are here. A change
# is judged from there, so that it answers for nothing that landed meanwhile.
fork_point() {
	tip=$(fetch "$1" --depth=32) || return
	for more in 64 256 2048 65536 ''; do
		if base=$(git merge-base "$2" "$tip"); then
			cut=$(git rev-list --max-parents=0 "$base..$2")
			if [ -z "$cut" ] || [ -z "$more" ] || ! shallow; then
				echo "$base"
				return
			fi
		fi
		[ -n "$more" ] && shallow || return 1
		# COMMIT is asked for by its hash: --deepen passes over a commit that no ref of the
		# server reaches. That fails for one that was made here.
		git fetch --quiet --no-tags "--depth=$more" -- "$remote" "$tip" "$(git rev-parse "$2")" 2>/dev/null ||
			tip=$(fetch "$1" "--deepen=$more") || return 1
	done
}

# trailers RANGE prints the slowdowns that the commits of RANGE accept, one to a line.
trailers() {
	git log --format='%(trailers:key=Accept-Slowdown,valueonly,unfold)' "$1"
}

# squashed_trailers BRANCH REF prints the trailers of the commits that REF adds to BRANCH. A squash
# drops their messages, or joins them so that git no longer sees a trailer.
squashed_trailers() (
	head=$(fetch "$2" --depth=32) && base=$(fork_point "$1" "$head") && trailers "$base..$head"
)

check() {
	[ $# -gt 0 ] || die "check needs the branch that the change is for"
	# This comes first, because its fetches may cut short the history that HEAD needs.
	squashed=
	if [ -n "${GATE_SQUASHED:-}" ]; then
		squashed=$(squashed_trailers "$1" "$GATE_SQUASHED") ||
			echo "gate.sh: warning: cannot read the commits of $GATE_SQUASHED, so their trailers accept nothing" >&2
	fi
	base=$(fork_point "$1" HEAD) || die "found no commit that HEAD shares with $1 of $remote"
	shift
	accept=$({
		printf '%s\n' "${GATE_ACCEPT:-}" "$squashed"
		trailers "$base..HEAD"
	} | sed '/^$/d' | sort -u | paste -s -d '|' -)
	exec "$benchrun" check --base "$base" --accept="$accept" "$@"
}

# publish FOLDER adds the folder's files to the data branch, through an index of
# its own. A history's files never change, so a race is settled by trying again.
publish() (
	branch=refs/heads/${GATE_BRANCH:-benchrun-data}
	subject="Record $(git rev-parse --short HEAD)"
	git_dir=$(git rev-parse --absolute-git-dir)
	export GIT_INDEX_FILE="$scratch/index"
	export GIT_AUTHOR_NAME="${GIT_AUTHOR_NAME:-benchrun}" GIT_AUTHOR_EMAIL="${GIT_AUTHOR_EMAIL:-benchrun@localhost}"
	export GIT_COMMITTER_NAME="$GIT_AUTHOR_NAME" GIT_COMMITTER_EMAIL="$GIT_AUTHOR_EMAIL"
	for pause in 0 1 2 4 8; do
		sleep "$pause"
		tip=
		if git ls-remote --exit-code -- "$remote" "$branch" >/dev/null; then
			tip=$(fetch "$branch") || continue
		fi
		git read-tree "${tip:---empty}" &&
			git -C "$1" --git-dir="$git_dir" --work-tree=. add --force --ignore-removal . &&
			tree=$(git write-tree) || return
		[ -z "$tip" ] || [ "$tree" != "$(git rev-parse "$tip^{tree}")" ] || return 0
		commit=$(git commit-tree ${tip:+-p "$tip"} -m "$subject" "$tree") || return
		git push --quiet -- "$remote" "$commit:$branch" && return
	done
	return 1
)

record() {
	scratch=$(mktemp -d) || die "cannot make a scratch folder"
	trap 'rm -rf "$scratch"' EXIT
	trap 'exit 130' INT TERM
	mkdir "$scratch/store"

	# In a clone of depth 1, only the commit's own text names its parent.
	parent=${GATE_PARENT:-}
	case $parent in
	*[!0]*) ;; # GitHub gives forty zeros for a new branch.
	*) parent=$(git cat-file commit HEAD | sed -n '/^$/q; s/^parent //p' | head -n 1) ;;
	esac
	[ -n "$parent" ] || die "HEAD has no parent to be measured against"
	parent=$(commit_of "$parent") || die "cannot fetch the parent commit"
	"$benchrun" check --base "$parent" --advisory --json="$scratch/parent.json" "$@"

	# What was measured is kept even if a benchmark or the release fails, since
	# no later job measures this commit. The job then fails all the same.
	code=0
	release=
	if [ -n "${GATE_RELEASE:-}" ]; then
		# The history names the trend after the tag, so the tag must be here.
		git rev-parse --quiet --verify "refs/tags/$GATE_RELEASE" >/dev/null ||
			fetch "refs/tags/$GATE_RELEASE:refs/tags/$GATE_RELEASE" --depth=1 >/dev/null ||
			die "cannot fetch the tag $GATE_RELEASE"
		release=$scratch/release.json
		"$benchrun" check --base "$GATE_RELEASE" --advisory --json="$release" "$@" || code=$? release=
	fi
	"$benchrun" history add --store "$scratch/store" --parent "$scratch/parent.json" ${release:+--release "$release"} || code=$?
	[ -z "$(ls "$scratch/store")" ] || publish "$scratch/store" || die "cannot push the data branch; the job needs write access"
	exit "$code"
}

verb=${1:-}
[ $# -eq 0 ] || shift
case $verb in
check) check "$@" ;;
record) record "$@" ;;
*) die "usage: gate.sh check BRANCH [FLAGS...], or gate.sh record [FLAGS...]" ;;
esac
