//go:build !linux

package pool

func preferHugePages[T byte | float64]([]T) {}
