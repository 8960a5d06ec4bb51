package process

import (
	"context"
	"encoding/json"
	"os"
	"regexp"
	"sync"
)

var jsonFlag = regexp.MustCompile(`(^|\s)--?json(=\S*)?(\s|$)`)

// writtenFlags returns what "go env -w" has set. If asking fails, so does the command that follows.
var writtenFlags = sync.OnceValue(func() string {
	var settings struct{ GOFLAGS string }
	out, _ := Output(context.Background(), "", []string{"GOTOOLCHAIN=local"}, "go", "env", "-json", "GOFLAGS")
	_ = json.Unmarshal([]byte(out), &settings)
	return settings.GOFLAGS
})

// Go is [Output] for the go command. It keeps the user's GOFLAGS but for -json,
// which changes what every verb prints.
func Go(ctx context.Context, dir string, env []string, args ...string) (string, error) {
	flags := os.Getenv("GOFLAGS")
	if flags == "" {
		flags = writtenFlags()
	}
	if jsonFlag.MatchString(flags) {
		// The space matters: an empty variable would not outrank "go env -w".
		env = append([]string{"GOFLAGS=" + jsonFlag.ReplaceAllString(flags, " ")}, env...)
	}
	return Output(ctx, dir, env, "go", args...)
}
