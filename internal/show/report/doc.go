// Package report writes report.html, and a run's plot files. The page works
// offline, opens with the answer, and then shows the figures behind it.
//
// A page is a tree of blocks. Each file here turns one kind of result into
// blocks, and the templates in web/ turn those into HTML:
//
//	run.go       a run's page, from these parts:
//	answer.go      which contender to use, from package verdict
//	card.go        the answer for one load: its margin, ranking and costs
//	pick.go        each contender's loads, and how it fared when it raced again
//	winmap.go      who wins under each load
//	curves.go      a measure against one dimension of the load
//	finding.go     what such a chart shows, in words
//	ratios.go      each contender's time over the base's
//	waits.go       throughput against the tail, and the distributions of waits
//	scaling.go     the shape of each curve against cores
//	profiles.go    where the time goes, and flame graphs
//	tables.go      every cell's medians, and benchstat's tables
//	about.go       the host, the warnings and the command
//	programs.go  the locks of a user's program, and the answer of a swap
//	files.go     the page of anyone's Go or JMH results, from these parts:
//	keys.go        the keys in a benchmark's name
//	family.go      which benchmarks share a chart, and along which keys
//	ranges.go      the ranking for each range of threads
//	checks.go    the pages of a check and a bisect
//	changes.go   what changed between two sets of results, from package gate
//	trends.go    a history's trends and change points
//
// The plot files hold the panels of curves.go too, set out for print:
//
//	sheet.go     which panels each workload and topic has
//	picture.go   a sheet cut into figures, with their titles and notes
//	plots.go     their names, their limit and their writing
//
// Everything is drawn here, once. The page's script only hides, sorts and
// unpacks, so the page is complete with scripts off. What a reader must ask for,
// such as the charts of another measure, is stored gzipped until then. That
// keeps a page of thousands of cells small, and quick to open.
package report
