package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// postponeCollection puts off the first garbage collection until the heap is eight times its usual 4 MB.
// A run's steps make no garbage, so most runs then end without one, and the first costs as much as many steps.
func postponeCollection() {
	if os.Getenv("GOGC") != "" {
		return
	}
	usual := debug.SetGCPercent(800)
	runtime.AddCleanup(new([32]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}

// collectSeldom spaces out garbage collections for as long as its result is kept. A fit's many short runs make much
// garbage beside a tiny heap. The pages are never touched, so they take no memory themselves.
func collectSeldom() []byte { return make([]byte, 16<<20) }
