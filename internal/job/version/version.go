// Package version tells which build of fpf is running.
package version

import (
	"runtime/debug"
	"sync"
)

// release is set by release builds: -ldflags "-X example.com/fpf/internal/job/version.release=v1.2.3".
var release string

// String returns the release, else the module version that the Go tool recorded, else "devel".
func String() string { return find() }

var find = sync.OnceValue(func() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
})
