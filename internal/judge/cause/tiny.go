package cause

import "math"

// BlockSize is the size of the blocks into which Go's allocator packs smaller
// objects that hold no pointers. A profile records only the allocation that opens
// a block, and gives it the block's size. Those that join it are in no profile.
const BlockSize = 16

// An Allocations says how a profile of allocations relates to the operations that it covers.
type Allocations struct {
	Ops     float64 // the weights are the total of this many operations
	Unseen  float64 // the allocations of one operation that the benchmark counted, less those in the profile
	InBytes bool    // the weights are bytes, not allocations
}

// placeTiny corrects the new side's charges for the packing of tiny allocations.
// It returns the growth that is theirs, but for which no function can be named.
//
// A new tiny allocation misleads in two ways. Most of its calls are unseen. And
// it fills blocks sooner, so functions that did not change open more of them.
func placeTiny(olds, news map[string]charge, before, after Allocations) (unplaced float64) {
	unseen := after.Unseen - before.Unseen
	// A block holds at most BlockSize objects, which bounds what packing can explain.
	mostShift := BlockSize * math.Abs(unseen)
	if after.InBytes {
		mostShift *= BlockSize
	} else {
		unplaced = unseen
	}

	opened, allOpened := make(map[string]float64), 0.0
	for name, now := range news {
		then := olds[name]
		switch shift := now.blocks - then.blocks; {
		case then.blocks > 0 && !heaviest(now.lines).Touched && math.Abs(shift) <= mostShift:
			now.cost, unplaced = now.cost-shift, unplaced+shift
			news[name] = now
		case shift > 0:
			opened[name], allOpened = shift, allOpened+shift
		}
	}
	placed := min(max(unplaced, 0), (BlockSize-1)*allOpened)
	for name, blocks := range opened {
		now := news[name]
		now.cost += placed * blocks / allOpened
		news[name] = now
	}
	return unplaced - placed
}
