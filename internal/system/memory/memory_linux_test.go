package memory

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/fstest"
	"time"
)

func TestTheTightestBoundIsFound(t *testing.T) {
	type files map[string]string
	for _, c := range []struct {
		files files
		bytes int64
		bound string
	}{
		{files{}, 5 << 30, "machine"},
		{files{"proc/self/limits": "Max data size  unlimited  unlimited  bytes\nMax address space  2147483648  unlimited  bytes\n",
			"proc/self/status": "VmSize:\t1048576 kB\n"}, 1<<30 - arena, "ulimit -v"},
		{files{"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/memory.max": "max\n", "sys/fs/cgroup/job/memory.max": "1000\n",
			"sys/fs/cgroup/job/memory.stat": "anon_thp 7\nanon 100\nfile 800\nshmem 300\nshmem_thp 5\n"}, 600, "cgroup"},
		{files{"proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/abc\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "2000\n",
			"sys/fs/cgroup/memory/memory.stat": "shmem 1\ntotal_rss 100\ntotal_shmem 400\n"}, 1500, "cgroup"},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal: 9999999 kB\nMemAvailable: 4194304 kB\nSwapFree: 1048576 kB\n")}}
		for name, text := range c.files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if s := measureIn(root); s.Bytes != c.bytes || !strings.Contains(s.Bound, c.bound) {
			t.Errorf("got %+v, want %d by %s", s, c.bytes, c.bound)
		}
	}
}

func TestReservationsTakeTurns(t *testing.T) {
	most := 0.6 * float64(Available().Bytes)
	if _, short := errors.AsType[*Shortage](Check(2 * most)); !short {
		t.Error("more than there is was allowed")
	}
	for range 2 {
		release, err := Reserve(t.Context(), most)
		if err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
		if _, err := Reserve(ctx, most); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a second reservation did not wait: %v", err)
		}
		cancel()
		release()
	}
}
