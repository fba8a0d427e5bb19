package decimal

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// check writes a curve, reads it with encoding/json, and holds it to the API's promise.
func check(t *testing.T, curve []float64) {
	t.Helper()
	for _, r := range []Rounder{NewRounder(curve), {}} {
		text := append(r.AppendAll([]byte("["), curve), ']')
		var got []float64
		if err := json.Unmarshal(text, &got); err != nil || len(got) != len(curve) {
			t.Fatalf("%s: %v", text, err)
		}
		span := slices.Max(curve) - slices.Min(curve)
		for i, x := range curve {
			if allowed := 1e-6 * min(math.Abs(x), span); math.Abs(got[i]-x) > allowed || !r.rounds && got[i] != x {
				t.Fatalf("%v became %v in a range of %g", x, got[i], span)
			}
			if k := max(i-1, 0); curve[k] < x && got[k] > got[i] || curve[k] > x && got[k] < got[i] {
				t.Fatalf("%v and %v became %v and %v", curve[k], x, got[k], got[i])
			}
		}
	}
}

func TestRoundingStaysWithinAMillionth(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		size := math.Pow(10, 44*r.Float64()-24)
		centre, spread := size*float64(r.IntN(3)-1), size*math.Pow(10, -14*r.Float64())
		curve := make([]float64, 20)
		for i := range curve {
			curve[i] = centre + spread*r.NormFloat64()*math.Exp(-8*r.Float64())
		}
		check(t, curve)
	}
}

func TestNumbersAreShort(t *testing.T) {
	curve := []float64{0, 1, -2.5, 100, 12.3456789, 0.00123456789, 9.9999999, math.NaN(), math.Inf(1)}
	r := NewRounder(curve[:7])
	if got, want := string(r.AppendAll(nil, curve)), "0,1,-2.5,100,12.34568,0.001234568,10,null,null"; got != want {
		t.Errorf("%s, want %s", got, want)
	}
}

func FuzzRounder(f *testing.F) {
	f.Add(0.0, 0.6, 0.59999999)
	f.Add(1e12, 1e12+0.25, 99999999.5)
	f.Add(-5e-324, 1e308, 1e-17)
	f.Fuzz(func(t *testing.T, a, b, c float64) {
		if math.IsNaN(a - a + b - b + c - c) {
			t.Skip()
		}
		check(t, []float64{a, math.Nextafter(a, 0), b, c, a/2 + b/2})
	})
}

func TestEightDigits(t *testing.T) {
	for _, n := range []uint64{0, 1, 9999, 10_000, 10_099, 12_345_678, 99_989_999, 99_990_000, 99_999_999} {
		if got := binary.LittleEndian.AppendUint64(nil, eightDigits(n)|asciiZeros); string(got) != fmt.Sprintf("%08d", n) {
			t.Errorf("%d is %s", n, got)
		}
	}
}
