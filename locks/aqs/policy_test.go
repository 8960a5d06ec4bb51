package aqs_test

import (
	"encoding/json"
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/locks/aqs"
)

func TestPolicyAsText(t *testing.T) {
	text, err := json.Marshal(policies)
	if want := `["nonfair","fair","adaptive"]`; string(text) != want {
		t.Errorf("got %s (%v), want %s", text, err, want)
	}
	for _, text := range []string{string(text), `["NonFair", "FAIR", "Adaptive"]`, `[null, "fair", "adaptive"]`} {
		var got []aqs.Policy
		if err := json.Unmarshal([]byte(text), &got); err != nil || !slices.Equal(got, policies) {
			t.Errorf("%s gives %v (%v)", text, got, err)
		}
	}
	if _, err := (aqs.Adaptive + 1).MarshalText(); err == nil {
		t.Error("an unknown policy has a text")
	}

	var p aqs.Policy
	var flags flag.FlagSet
	flags.Var(&p, "policy", "")
	if err := flags.Set("policy", "fair"); err != nil || p != aqs.Fair {
		t.Errorf("the flag gives %v (%v)", p, err)
	}
	if err := flags.Set("policy", "3"); err == nil || !strings.Contains(err.Error(), "nonfair, fair or adaptive") || p != aqs.Fair {
		t.Errorf("an unknown policy gives %v (%v)", p, err)
	}
}
