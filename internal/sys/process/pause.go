package process

import "time"

// heartbeat is how often a watch wakes up. If it wakes a whole heartbeat late, the process was
// not running. It is long, so that most samples end before the watch disturbs them.
const heartbeat = time.Second

// WatchForPause returns a function that ends the watch, and reports whether
// this process was suspended meanwhile, as by SIGSTOP or a frozen container.
func WatchForPause() (stop func() bool) { return watchForPause(time.Now) }

func watchForPause(now func() time.Time) (stop func() bool) {
	done, paused := make(chan struct{}), make(chan bool, 1)
	last := now()
	go func() {
		for stopped := false; ; last = now() {
			select {
			case <-done:
				stopped = true
			case <-time.After(heartbeat):
			}
			if late := now().Sub(last) > 2*heartbeat; late || stopped {
				paused <- late
				return
			}
		}
	}()
	return func() bool {
		close(done)
		return <-paused
	}
}
