package process

import (
	"context"
	"encoding/json"
	"os"
	"regexp"
)

var jsonFlag = regexp.MustCompile(`(^|\s)--?json(=\S*)?(\s|$)`)

// Go is [Output] for the go command. It keeps the user's GOFLAGS but for -json,
// which changes what every verb prints.
func Go(ctx context.Context, dir string, env []string, args ...string) (string, error) {
	settings := struct{ GOFLAGS string }{os.Getenv("GOFLAGS")}
	if settings.GOFLAGS == "" { // "go env -w" may have set it. If this fails, so does the command itself.
		out, _ := Output(ctx, dir, env, "go", "env", "-json", "GOFLAGS")
		_ = json.Unmarshal([]byte(out), &settings)
	}
	if jsonFlag.MatchString(settings.GOFLAGS) {
		// The space matters: an empty variable would not outrank "go env -w".
		env = append([]string{"GOFLAGS=" + jsonFlag.ReplaceAllString(settings.GOFLAGS, " ")}, env...)
	}
	return Output(ctx, dir, env, "go", args...)
}
