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
}
