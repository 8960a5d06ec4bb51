package locks

// The short critical sections inside a synchronizer are guarded by a Mutex, which
// unlike a sync.Mutex blocks durably in a synctest bubble. An observer knows such
// a Mutex by the name of the synchronizer that it is part of.

// guarded says what a Mutex protects.
type guarded uint8

const (
	usersData guarded = iota
	mutexWaiters
	queueState
	barrierState
	listedReaders
	spreadReaders
)

func (g guarded) kind() string {
	return [...]string{
		usersData:     mutexKind,
		mutexWaiters:  mutexKind,
		queueState:    queueKind,
		barrierState:  barrierKind,
		listedReaders: rwLockKind,
		spreadReaders: rwMutexKind,
	}[g]
}
