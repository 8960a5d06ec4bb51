// This file keeps the folder out of the zip that go get downloads.
module github.com/lockbench/lockbench/docs

go 1.26.0
