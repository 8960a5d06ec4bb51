// Package report writes report.html and a run's plot files.
//
// It takes a run, files of Go or JMH results, or a history. It gives one HTML
// file that works offline, opens with the answer, and then shows the figures behind it.
//
// A page is a tree of sections (section.go). Their text and tables are
// documents of package doc. Figures (figure.go, flame.go) and selects
// (choice.go) are rendered by the templates in web/. The other files each turn one
// kind of result into sections:
//
//	run.go       a run's page, from these parts:
//	answer.go      which contender to use, from package verdict
//	card.go        the answer for one load: its margin, ranking and costs
//	winmap.go      the pick at each load
//	curves.go      a measure against one dimension of the load
//	contest.go     who is ahead at each point of such a chart
//	finding.go     what such a chart shows, in words
//	ratios.go      each contender's time over the base's
//	waits.go       throughput against the tail, and the distributions of waits
//	scaling.go     the shape of each curve against cores
//	profiles.go    where the time goes
//	tables.go      every cell's medians
//	about.go       the host, the warnings and the command
//	programs.go  the locks of a user's program, and the answer of a swap
//	limit.go       what limits that program, who waits for whom, and the critical path
//	files.go     the page of files of results, from these parts:
//	gather.go      the benchmarks, units and settings in the files
//	keys.go        the keys in a benchmark's name
//	family.go      which benchmarks share a chart, and along which keys
//	ranges.go      the ranking for each range of threads
//	bound.go       what to leave out when there are too many benchmarks
//	checks.go    the pages of a check and a bisect
//	changes.go   what changed between two sets of results, from package gate
//	cause.go     where a regression lies
//	trends.go    a history's trends and change points
//
// The plot files hold the same panels as the page:
//
//	sheet.go     which panels each workload and topic has
//	picture.go   how those are divided among files, with their titles and notes
//	plots.go     the files' names, their limit and their writing
//
// All drawing happens here, in Go. The page's script only hides, sorts and
// unpacks, so the page can be read with scripts off. Content that the reader must ask
// for, such as the charts of another measure, is stored gzipped until then. That
// keeps a page of thousands of cells small and quick to open.
package report
