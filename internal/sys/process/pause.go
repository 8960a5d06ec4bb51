package process

import "time"

// A process that misses a beat by as long again was not running. Beats are
// rare, so that most samples end before the first.
const beat = time.Second

// WatchForPause returns a function that ends the watch, and reports whether
// this process was suspended meanwhile, as by SIGSTOP or a frozen container.
func WatchForPause() (stop func() bool) {
	done, paused := make(chan struct{}), make(chan bool, 1)
	last := time.Now()
	go func() {
		for over := false; ; last = time.Now() {
			select {
			case <-done:
				over = true
			case <-time.After(beat):
			}
			if late := time.Since(last) > 2*beat; late || over {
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
