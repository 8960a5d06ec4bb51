//go:build !linux
// +build !linux

package paced

func readThread() thread { return thread{} }
