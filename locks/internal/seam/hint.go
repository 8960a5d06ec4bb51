package seam

import "sync/atomic"

// A Hint is an atomic word that only steers a heuristic. A controlled scheduler
// does not see it, since no algorithm's safety rests on what it holds.
type Hint = atomic.Int64

// A HintBool is a [Hint] of one bit.
type HintBool = atomic.Bool
