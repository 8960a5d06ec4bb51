//go:build !linux && !darwin && !windows

package host

func systemModel() string { return "" }
