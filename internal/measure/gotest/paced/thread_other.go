//go:build !linux
// +build !linux

package paced

func readThread() thread { return thread{} }

func processor() int { return Anywhere }

func place(int) {}

func bind(int) (release func()) { return func() {} }
