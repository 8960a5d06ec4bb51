// Command server locks once for each argument, and then exits or waits.
package main

import (
	"fmt"
	"os"
	"sync"
	"time"
)

var mu sync.Mutex

func main() {
	for range os.Args[1:] {
		mu.Lock()
		mu.Unlock()
	}
	if fmt.Println("serving"); os.Args[1] == "wait" {
		time.Sleep(time.Hour)
	}
	os.Exit(0)
}
