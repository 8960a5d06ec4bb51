package results

// Docs holds the catalogue's descriptions by workload name, so that a stored run explains itself.
type Docs map[string]WorkloadDocs

// WorkloadDocs explains a workload, and its parameters and contenders by name.
type WorkloadDocs struct {
	Doc        string            `json:"doc"`
	Params     map[string]string `json:"params,omitempty"`
	Contenders map[string]string `json:"contenders,omitempty"`
	OnJVM      []string          `json:"on_jvm,omitempty"` // the contenders that Go's profiler cannot see into
}
