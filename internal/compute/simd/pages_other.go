//go:build !linux

package simd

import "unsafe"

func preferHugePages(unsafe.Pointer, int) {}
