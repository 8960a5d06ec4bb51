// Package history keeps results over commits, and finds where they changed.
//
// A store is a folder with one small text file for each added run. A file is
// named after its content and never changes, so adding twice does nothing,
// writers need no lock, and git has nothing to merge.
//
// [Add] turns runs, result files and paired checks into entries. [Load] reads
// them back, and [Store.Trends] lines them up by commit and looks for steps and
// drift: levels.go for values that stand alone, increments.go for ratios to the
// commit before. docs/history.md gives the method and the format.
package history
