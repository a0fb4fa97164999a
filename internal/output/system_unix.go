//go:build unix

package output

import (
	"io/fs"
	"syscall"
)

func isSharingError(error) bool { return false }

func hasOtherNames(_ string, info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && stat.Nlink > 1
}
