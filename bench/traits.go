package bench

// Traits are what the harness knows of a contender beyond its name. They are
// stored with each run, and every field is optional.
type Traits struct {
	// Base marks the contender that tables put first and compare the others with.
	Base bool `json:"base,omitempty"`

	// Color and DarkColor, such as "#0072b2", are for a white page and a dark one.
	Color     string `json:"color,omitempty"`
	DarkColor string `json:"dark_color,omitempty"`

	// Marker is the shape of its points: circle, square, diamond, up, down,
	// left, right, star, cross, plus or hourglass.
	Marker string `json:"marker,omitempty"`

	// Packages are the import paths that hold the contender's synchronizer and
	// none of its callers. One that ends in /... covers all below it. A profile
	// counts their time as lock code, and names a wait by the call into them.
	Packages []string `json:"packages,omitempty"`

	// Choices says what the contender is in each workload, by the workload's name.
	Choices map[string]Choice `json:"choices,omitempty"`
}

// A Choice is a contender as a Go programmer sees it, in one workload. A sweep's advice uses it.
type Choice struct {
	Type   string `json:"type"`             // such as "sync.Mutex"; the default is the contender's name
	New    string `json:"new,omitempty"`    // an expression that makes one
	Import string `json:"import,omitempty"` // the package that New needs

	// Usual marks what a programmer would write without asking. The advice is to keep it, unless another is clearly better.
	Usual     bool `json:"usual,omitempty"`
	Standard  bool `json:"standard,omitempty"`   // it needs only the standard library
	Direct    bool `json:"direct,omitempty"`     // it is made for this job, and not put together from a lock and conditions
	CanStarve bool `json:"can_starve,omitempty"` // by its design, whatever a run shows
}
