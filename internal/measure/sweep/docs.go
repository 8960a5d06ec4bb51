package sweep

import (
	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/data/results"
	"github.com/lockbench/lockbench/internal/measure/java"
)

// Docs returns what the catalogue says of its workloads.
func Docs(cat bench.Catalogue) results.Docs {
	all := make(results.Docs)
	for _, w := range java.Join(cat.Workloads) {
		docs := results.WorkloadDocs{Doc: w.Doc, Params: make(map[string]string), Contenders: make(map[string]string)}
		for _, p := range w.Params {
			docs.Params[p.Name] = p.Doc
		}
		for _, c := range w.Contenders {
			if docs.Contenders[c.Name] = c.Doc; java.IsContender(c.Name) {
				docs.OnJVM = append(docs.OnJVM, c.Name)
			}
		}
		all[w.Name] = docs
	}
	return all
}
