package data

import (
	"strings"
	"testing"
)

// Whatever one character of a row becomes, the row is used, refused or warned of.
func TestNoDamageDropsARowSilently(t *testing.T) {
	for _, text := range []string{
		"year,y,note\n1871,1120,a\n1872,963.5,b\n1873,1210,c\n",
		"Flow\ndate;y\n13.02.2024;1120\n14.02.2024;963,5\n15.02.2024;1210\n",
		"year y\n1871 1120\n1872 963.5\n1873 1210\n",
		"note,y,t\na,11,1\nb,9,2\nc,12,3\n",
	} {
		m, o := setup{model: sampledY, set: "time.unit=day", files: one(text)}.load(t)
		for at := strings.IndexAny(text, "0123456789"); at < len(text); at++ {
			for _, damage := range []string{"", "x", " ", ",", ";", "\t", `"`, "-", "\n", "\x00", "\xff", "é"} {
				damaged := text[:at] + damage + text[at+1:]
				o.Memory["1.csv"] = []byte(damaged)
				if set, err := Open(m, o); err == nil && set.Rows < 3 && len(set.Warnings()) == 0 {
					t.Errorf("%q has %d rows", damaged, set.Rows)
				}
			}
		}
	}
}
