package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
)

// arena is the step in which Go takes address space.
const arena = 64 << 20

func measure() Supply { return measureIn(os.DirFS("/")) }

// measureIn reads the files that proc(5) and cgroups(7) describe.
func measureIn(root fs.FS) Supply {
	s := Supply{Bytes: math.MaxInt64}
	machine := read(root, "proc/meminfo")
	if free, known := machine.number("MemAvailable:"); known {
		swap, _ := machine.number("SwapFree:")
		s = s.orLess((free+swap)<<10, "on this machine")
	}
	limits, status := read(root, "proc/self/limits"), read(root, "proc/self/status")
	for _, u := range []struct{ limit, used, bound string }{
		{"Max address space", "VmSize:", "under ulimit -v"},
		{"Max data size", "VmData:", "under ulimit -d"},
	} {
		if limit, set := limits.number(u.limit); set {
			used, _ := status.number(u.used)
			s = s.orLess(limit-used<<10-arena, u.bound)
		}
	}
	for line := range strings.Lines(string(read(root, "proc/self/cgroup"))) {
		switch fields := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case len(fields) < 3:
		case fields[1] == "":
			s = cgroups{"sys/fs/cgroup", "memory.max", []string{"anon ", "shmem "}}.bound(s, root, fields[2])
		case slices.Contains(strings.Split(fields[1], ","), "memory"):
			s = cgroups{"sys/fs/cgroup/memory", "memory.limit_in_bytes", []string{"total_rss ", "total_shmem "}}.bound(s, root, fields[2])
		}
	}
	return s
}

// cgroups is where one version of control groups keeps a limit, and the parts of the usage that are no mere cache.
// The kernel lists shared memory and tmpfs with the cache, but cannot drop them.
type cgroups struct {
	mount, limitFile string
	usedKeys         []string
}

// bound looks at a group and all above it. A container may see only the top one, which is then its own.
func (c cgroups) bound(s Supply, root fs.FS, group string) Supply {
	for group = path.Join("/", group); ; group = path.Dir(group) {
		if limit, set := read(root, path.Join(c.mount, group, c.limitFile)).number(""); set {
			stat := read(root, path.Join(c.mount, group, "memory.stat"))
			for _, key := range c.usedKeys {
				used, _ := stat.number(key)
				limit -= used
			}
			s = s.orLess(limit, "within the limit of this container or job (its cgroup)")
		}
		if group == "/" {
			return s
		}
	}
}

// listing is the text of a file whose lines are a label and then a value.
type listing string

// read gives nothing for a file that is not there, and so no limit.
func read(root fs.FS, name string) listing {
	text, _ := fs.ReadFile(root, name)
	return listing(text)
}

// number finds none where the value is a word, such as "max" or "unlimited".
func (l listing) number(label string) (int64, bool) {
	for line := range strings.Lines(string(l)) {
		rest, found := strings.CutPrefix(line, label)
		if words := strings.Fields(rest); found && len(words) > 0 {
			n, err := strconv.ParseInt(words[0], 10, 64)
			return n, err == nil
		}
	}
	return 0, false
}
