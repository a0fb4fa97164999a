package output

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func checkAgainstStrconv(t *testing.T, v float64) {
	var got, want [40]byte
	if size := math.Abs(v); size >= 1e-4 && size < 1e16 && string(AppendNumber(got[:0], v)) != string(strconv.AppendFloat(want[:0], v, 'f', -1, 64)) {
		t.Fatalf("%b is written %s, want %v", v, AppendNumber(nil, v), v)
	}
}

func TestNumbersAreWrittenAsStrconvWritesThem(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200_000 {
		exponent := random.IntN(70) - 15
		anyBits := math.Ldexp(1+random.Float64(), exponent)
		fewBits := math.Float64frombits(math.Float64bits(anyBits) &^ (1<<random.IntN(53) - 1)) // these have ties
		fewDigits := float64(random.Int64N(1<<random.IntN(50))) / math.Pow10(random.IntN(18))
		for _, v := range []float64{anyBits, fewBits, fewDigits, math.Pow10(exponent % 17)} {
			checkAgainstStrconv(t, v)
			checkAgainstStrconv(t, -math.Nextafter(v, 0))
			checkAgainstStrconv(t, math.Nextafter(v, math.Inf(1)))
		}
	}
}

func FuzzAppendNumber(f *testing.F) {
	f.Add(0.1)
	f.Fuzz(checkAgainstStrconv)
}

func BenchmarkAppendNumber(b *testing.B) {
	random, values := rand.New(rand.NewPCG(1, 2)), make([]float64, 1<<14)
	for i := range values {
		values[i] = 5 * random.NormFloat64()
	}
	for name, write := range map[string]func([]byte, float64) []byte{
		"ours":    AppendNumber,
		"strconv": func(dst []byte, v float64) []byte { return strconv.AppendFloat(dst, v, 'f', -1, 64) },
	} {
		b.Run(name, func(b *testing.B) {
			buf := make([]byte, 0, 40)
			for i := 0; b.Loop(); i++ {
				write(buf, values[i%len(values)])
			}
		})
	}
}
