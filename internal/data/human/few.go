package human

// FirstFew lists up to three names, and counts the others.
func FirstFew(names []string) string {
	const most = 3
	if len(names) > most {
		names = append(names[:most:most], Integer(len(names)-most)+" more")
	}
	return Printable(List(names))
}
