package main

import (
	"github.com/lockbench/lockbench/bench"
	"github.com/lockbench/lockbench/internal/sys/host"
)

// A sweep is one run of benchrun. Its own flags come last, and so win.
type sweep struct {
	name  string
	times int // multiplies -count, for a sweep with few cells and so a noisy mean
	flags string
}

const everySweep = "--cores 1,2 --goroutines 2,8,64,1024"

var sweeps = []sweep{
	{"bare", 2, "--workload counter --impl mutex-cond,aqs-mutex,aqs-nonfair --set inside=0 --set outside=0"},
	{"lock", 4, "--workload counter --impl mutex-cond,aqs-mutex,aqs-nonfair,aqs-adaptive --set inside=100,500 --set outside=100,500 --cores 2"},
	{"fair", 1, "--workload counter --impl chan,aqs-mutex-fair,aqs-fair --set inside=0 --set outside=0,100"},
	{"waits", 2, "--workload counter --impl mutex-cond,aqs-mutex,aqs-adaptive --cores 2 --waits"},
	{"queue", 1, "--workload queue --impl mutex-cond,aqs-mutex,aqs-nonfair,chan,aqs-queue-nonfair --set cap=1,10,1024 --set produce=0 --set consume=0"},
	{"items", 2, "--workload queue --impl chan,aqs-queue-nonfair --set size=1024"},
	{"semaphore", 1, "--workload semaphore --impl x-semaphore,aqs-nonfair,aqs-fair --set permits=1 --set inside=0 --set outside=0 --set holder=runs"},
	{"rwlock", 1, "--workload rwlock --impl rwmutex,rbmutex,aqs-rwmutex,aqs-nonfair --set inside=0,100 --set outside=0,100"},
	{"reads", 1, "--workload rwlock --impl rwmutex,rbmutex,aqs-rwmutex --set reads=100 --set rare=100000 --set inside=0,100 --set outside=0,100"},
	{"latch", 2, "--workload latch --impl waitgroup,chan,aqs-latch"},
	{"barrier", 2, "--workload barrier --impl mutex-cond,chan,aqs-barrier"},
	// A Java sample takes a second, most of it to warm up.
	{"java", 1, "--workload counter,queue,latch,ring --impl aqs-nonfair,aqs-fair,java-nonfair,java-fair --cores 2 --goroutines 4,256"},
}

// A target is one row of the table: a measure of ours over that of a rival.
type target struct {
	title, rivalTitle string

	sweep  string
	where  string // the cells of the sweep whose names contain this
	ours   string
	rivals string // the fastest of these in each cell
	unit   string // bench.UnitTime if empty

	state host.State // only the rounds in this state, unless it is empty

	mean float64 // a bound on the geometric mean, or 0
}

// maxCPU bounds the ratio of CPU per operation in every row that has a target.
const maxCPU = 1.5

func targets() []target {
	const (
		mutex   = "`sync.Mutex`"
		rwmutex = "`sync.RWMutex`"
		cond    = "`sync.Mutex` with `sync.Cond`"
		channel = "a channel"
		xsync   = "`x/sync/semaphore`"
		rbmutex = "xsync's `RBMutex`"
		work    = ", 100 or 500 ns inside and outside"
		queue   = " and two conditions, capacity 1, 10, 1,024"
	)
	all := []target{
		{"`Mutex`, no work", mutex, "bare", "", "aqs-mutex", "mutex-cond", "", "", 0.4},
		{"`Mutex`" + work, mutex, "lock", "", "aqs-mutex", "mutex-cond", "", "", 0.9},
		{"the same, cores near", mutex, "lock", "", "aqs-mutex", "mutex-cond", "", host.Near, 0.9},
		{"the same, cores far", mutex, "lock", "", "aqs-mutex", "mutex-cond", "", host.Far, 0.9},
		{"`Mutex`, p99.9 wait", mutex, "waits", "", "aqs-mutex", "mutex-cond", bench.UnitWaitP999, "", 1},
		{"`Mutex`, longest wait", mutex, "waits", "", "aqs-mutex", "mutex-cond", bench.UnitWaitMax, "", 1},
		{"fair `Mutex`", channel, "fair", "", "aqs-mutex-fair", "chan", "", "", 1.15},
		{"queue on a `Mutex`" + queue, cond, "queue", "", "aqs-mutex", "mutex-cond", "", "", 0.95},
		{"`RWMutex`, 1 write in 10", rwmutex, "rwlock", "", "aqs-rwmutex", "rwmutex", "", "", 1.05},
		{"the same", rbmutex, "rwlock", "", "aqs-rwmutex", "rbmutex", "", "", 0},
		{"`RWMutex`, 1 write in 100,000", rwmutex, "reads", "", "aqs-rwmutex", "rwmutex", "", "", 0.75},
		{"the same", rbmutex, "reads", "", "aqs-rwmutex", "rbmutex", "", "", 0},
		{"`CountDownLatch`", "`sync.WaitGroup` or a channel", "latch", "", "aqs-latch", "waitgroup chan", "", "", 1},
		{"`CyclicBarrier`", "`sync.Cond` or a channel", "barrier", "", "aqs-barrier", "mutex-cond chan", "", "", 1},
		{"`BlockingQueue`, capacity 1", channel, "queue", "/cap=1/", "aqs-queue-nonfair", "chan", "", "", 1.25},
		{"`BlockingQueue`, capacity 10", channel, "queue", "/cap=10/", "aqs-queue-nonfair", "chan", "", "", 1},
		{"`BlockingQueue`, capacity 1,024", channel, "queue", "/cap=1024/", "aqs-queue-nonfair", "chan", "", "", 0.75},
		{"`BlockingQueue`, capacity 10, 1,024-byte items", channel, "items", "", "aqs-queue-nonfair", "chan", "", "", 1},
		{"`Semaphore`, nonfair", xsync, "semaphore", "", "aqs-nonfair", "x-semaphore", "", "", 0.1},
		{"`Semaphore`, fair", xsync, "semaphore", "", "aqs-fair", "x-semaphore", "", "", 0.7},
		{"`ReentrantLock`, no work", mutex, "bare", "", "aqs-nonfair", "mutex-cond", "", "", 0},
		{"`ReentrantLock`" + work, mutex, "lock", "", "aqs-nonfair", "mutex-cond", "", "", 0},
		{"the same, adaptive", mutex, "lock", "", "aqs-adaptive", "mutex-cond", "", "", 0},
		{"adaptive `ReentrantLock`, p99.9 wait", mutex, "waits", "", "aqs-adaptive", "mutex-cond", bench.UnitWaitP999, "", 0},
		{"adaptive `ReentrantLock`, longest wait", mutex, "waits", "", "aqs-adaptive", "mutex-cond", bench.UnitWaitMax, "", 0},
		{"fair `ReentrantLock`", channel, "fair", "", "aqs-fair", "chan", "", "", 0},
		{"queue on a `ReentrantLock`" + queue, cond, "queue", "", "aqs-nonfair", "mutex-cond", "", "", 0},
		{"`ReentrantReadWriteLock`, 1 write in 10", rwmutex, "rwlock", "", "aqs-nonfair", "rwmutex", "", "", 0},
	}
	for _, workload := range []string{"Counter", "Queue", "Latch", "Ring"} {
		for _, policy := range []string{"nonfair", "fair"} {
			all = append(all, target{
				workload + " workload, " + policy, "the JDK", "java", workload + "/", "aqs-" + policy, "java-" + policy, "", "", 1,
			})
		}
	}
	return all
}
