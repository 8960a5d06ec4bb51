// Package history keeps results over commits.
//
// A store is a folder with one small text file for each added run. A file is
// named after its content and never changes, so adding twice does nothing,
// writers need no lock, and git has nothing to merge.
//
// Package ingest makes the entries, and package trend searches them for changes.
// docs/history.md gives the format.
package history
