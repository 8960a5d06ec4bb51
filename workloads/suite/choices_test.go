package suite

import "testing"

func TestEachWorkloadHasOneUsualChoiceAndDistinctNames(t *testing.T) {
	c := Catalogue()
	for _, w := range c.Workloads {
		usual, named := 0, make(map[string]bool)
		for _, contender := range w.Contenders {
			choice := c.Traits[contender.Name].Choices[w.Name]
			if choice.Type == "" || named[choice.Type] || (choice.Import == "") != (choice.New == "") {
				t.Errorf("%s in %s is %+v", contender.Name, w.Name, choice)
			}
			if named[choice.Type] = true; choice.Usual && choice.Standard {
				usual++
			}
		}
		if usual != 1 {
			t.Errorf("%s has %d usual choices", w.Name, usual)
		}
	}
}
