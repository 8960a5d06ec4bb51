//go:build !linux

package locktest

func thisThread() int { return 0 }

func interrupt(int) {}
