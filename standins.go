// Package lockbench exports nothing. The library is package locks, and the command is
// package cli. This package embeds the library's source in the command, so that
// benchrun swap can copy a lock into a user's program.
package lockbench

import (
	"embed"

	"github.com/lockbench/lockbench/internal/measure/program"
	"github.com/lockbench/lockbench/internal/measure/swap"
	"github.com/lockbench/lockbench/internal/measure/swap/excerpt"
)

//go:embed LICENSE locks/*.go locks/aqs/*.go locks/internal/standin/*/*.go
//go:embed locks/internal/observe/*.go locks/internal/seam/real*.go locks/internal/seam/hint.go locks/internal/wait/*.go
var source embed.FS

const (
	standIns = "locks/internal/standin/"

	// libraryGo is the oldest toolchain that builds a Mutex or an RWMutex: they use a generic alias.
	libraryGo = "go1.24"
)

// The order of the stand-ins breaks ties between equally fast ones: first those that need
// only the standard library, then the library's defaults, and last the one that can starve.
func init() {
	swap.BuiltIn = swap.StandIns{
		Source: excerpt.Module{
			Path: "github.com/lockbench/lockbench", Files: source,
			Substitutes: map[string]string{"locks/park": standIns + "park"},
		},
		All: []swap.StandIn{
			{Name: "chan", Kind: program.Mutex, Doc: "a channel with room for one token", Folder: standIns + "chanlock"},
			{Name: "aqs-adaptive", Kind: program.Mutex, Doc: "locks.Mutex", Folder: "locks", Go: libraryGo},
			{Name: "aqs-fair", Kind: program.Mutex, Doc: "a fair locks.Mutex", Folder: standIns + "fairlock", Go: libraryGo},
			{Name: "aqs-nonfair", Kind: program.Mutex, Doc: "a nonfair locks.Mutex", Folder: standIns + "nonfairlock", Go: libraryGo, CanStarve: true},

			{
				Name: "mutex", Kind: program.RWMutex, Doc: "a plain sync.Mutex", Folder: standIns + "plainlock", Go: "go1.18",
				Caveat: "Its readers take turns, so a reader that read-locks again, or waits for another reader, deadlocks.",
			},
			{Name: "aqs-rwmutex", Kind: program.RWMutex, Doc: "locks.RWMutex", Folder: "locks", Go: libraryGo, AlignedTo8: true},
		},
	}
}
