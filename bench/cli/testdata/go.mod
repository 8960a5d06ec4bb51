// This file keeps the folder out of the zip that go get downloads.
module github.com/lockbench/lockbench/bench/cli/testdata

go 1.26.0
