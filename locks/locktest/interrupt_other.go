//go:build !linux

package locktest

const canInterrupt = false

func thisThread() int { return 0 }

func interrupt(int) {}
