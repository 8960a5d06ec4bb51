#!/usr/bin/env bash
# Checks that `go install .../cmd/benchrun@VERSION` works for the HEAD commit,
# from a module zip and from a git URL, and that each binary runs the main job
# in an empty folder. Arguments go to that sweep. Both sources are local, and
# the dependencies come from the module cache. It also checks the zip's size,
# which everyone who imports the locks must download.
set -euo pipefail
cd "$(dirname "$0")/.."

module=$(go list -m)
version=v0.0.1
go mod download
dependencies=file://$(go env GOMODCACHE)/cache/download
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# A module zip leaves out the modules nested in it.
declare -a nested=()
while read -r file; do
	nested+=(":(exclude)$(dirname "$file")")
done < <(git ls-files '*/go.mod')
served=$work/proxy/$module/@v
mkdir -p "$served"
git archive --format=zip --prefix="$module@$version/" -o "$served/$version.zip" HEAD -- . "${nested[@]}"
git show HEAD:go.mod >"$served/$version.mod"
echo "{\"Version\": \"$version\"}" >"$served/$version.info"
echo "$version" >"$served/list"

git init -q --bare "$work/repo"
git -C "$work/repo" fetch -q --update-shallow "$PWD" "HEAD:refs/tags/$version"
git -C "$work/repo" branch main "$version"
git -C "$work/repo" symbolic-ref HEAD refs/heads/main

declare -a sweep=("$@")
# check SOURCE [NAME=VALUE...] installs with that environment, and runs the result.
check() {
	local -r source=$1
	shift
	mkdir -p "$work/$source/empty"
	cd "$work/$source/empty"
	env GOMODCACHE="$work/$source/modules" GOBIN="$work/$source" GOSUMDB=off "$@" \
		go install -trimpath -modcacherw "$module/cmd/benchrun@$version"
	../benchrun --version | grep -F "$version"
	../benchrun "${sweep[@]}" >/dev/null
	ls results/*/{bench.txt,benchstat.txt,report.html} plots/*/*.png >/dev/null
	echo "installed from $source, and ran"
}
check zip GOPROXY="file://$work/proxy,$dependencies"
check git GOPROXY="$dependencies" GONOPROXY="$module" GIT_ALLOW_PROTOCOL=file \
	GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$work/repo.insteadOf" GIT_CONFIG_VALUE_0="https://$module"

# From git, the go command made the zip itself, as a proxy would.
declare -ri limit=1500000
size=$(wc -c <"$work/git/modules/cache/download/$module/@v/$version.zip")
echo "the module zip takes $size bytes, and must stay under $limit"
[ "$size" -lt $limit ]
