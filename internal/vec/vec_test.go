package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// twins runs a test on the portable kernels and, where the processor has them, on the assembly.
func twins(t *testing.T, test func(t *testing.T)) {
	defer func(a, b bool) { accelerated, avx512 = a, b }(accelerated, avx512)
	if avx512 {
		t.Run("avx512", test)
	}
	if avx512 = false; accelerated {
		t.Run("avx2", test)
	}
	accelerated = false
	t.Run("portable", test)
}

func random(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 0.1 + 2*r.Float64()
	}
	return x
}

func TestKernelsFollowTheirFormulas(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	a, b, old := random(r, 400), random(r, 400), random(r, 400)
	filtered := func(i, taps, stride int) (sum float64) {
		for k, tap := range b[:taps] {
			sum += tap * a[i+k*stride]
		}
		return sum
	}
	spare, taps := make([]float64, 400), [2][2][]float64{{a[:3], a[3:6]}, {a[6:9], a[9:12]}}
	paired := func(p, i int) float64 { return floats.Dot(taps[p][0], a[i:i+3]) + floats.Dot(taps[p][1], b[i:i+3]) }
	kernels := map[string]struct {
		run  func(dst []float64)
		want func(i int) float64
	}{
		"Filter":             {func(d []float64) { Filter(d, a, b[:8], 4) }, func(i int) float64 { return filtered(i, 8, 4) }},
		"Filter, 1 tap":      {func(d []float64) { Filter(d, a, b[:1], 1) }, func(i int) float64 { return filtered(i, 1, 1) }},
		"Filter, 2 taps":     {func(d []float64) { Filter(d, a, b[:2], 8) }, func(i int) float64 { return filtered(i, 2, 8) }},
		"AddFilter":          {func(d []float64) { AddFilter(d, a, b[:5], 1) }, func(i int) float64 { return old[i] + filtered(i, 5, 1) }},
		"Mul":                {func(d []float64) { Mul(d, a, b) }, func(i int) float64 { return a[i] * b[i] }},
		"FilterPair, first":  {func(d []float64) { FilterPair([2][]float64{d, spare}, [2][]float64{a, b}, &taps) }, func(i int) float64 { return paired(0, i) }},
		"FilterPair, second": {func(d []float64) { FilterPair([2][]float64{spare[:len(d)], d}, [2][]float64{a, b}, &taps) }, func(i int) float64 { return paired(1, i) }},
		"Mul in place":       {func(d []float64) { Mul(d, d, d) }, func(i int) float64 { return old[i] * old[i] }},
		"Div":                {func(d []float64) { Div(d, a, b) }, func(i int) float64 { return a[i] / b[i] }},
		"Sqrt":               {func(d []float64) { Sqrt(d, a) }, func(i int) float64 { return math.Sqrt(a[i]) }},
		"Abs":                {func(d []float64) { Affine(d, a, 1, -1); Abs(d, d) }, func(i int) float64 { return math.Abs(a[i] - 1) }},
		"Mix":                {func(d []float64) { Mix(d, 2, a, -3, b) }, func(i int) float64 { return 2*a[i] - 3*b[i] }},
		"Affine":             {func(d []float64) { Affine(d, a, -2, 1) }, func(i int) float64 { return 1 - 2*a[i] }},
		"Clamp":              {func(d []float64) { Clamp(d, a, 2, -1, 0, 2) }, func(i int) float64 { return min(max(2*a[i]-1, 0), 2) }},
		"Energy":             {func(d []float64) { Energy(d, 2, a, 3, d, b) }, func(i int) float64 { return (2*a[i]*a[i] + 3*old[i]*old[i]) * b[i] }},
		"Max":                {func(d []float64) { Max(d, a, b) }, func(i int) float64 { return max(a[i], b[i]) }},
		"Min":                {func(d []float64) { Min(d, a, b) }, func(i int) float64 { return min(a[i], b[i]) }},
		"Quadratic":          {func(d []float64) { Quadratic(d, a, 1, 2, 3) }, func(i int) float64 { return 1 + 2*a[i] + 3*a[i]*a[i] }},
		"Reverse":            {func(d []float64) { Reverse(d, a[400-len(d):]) }, func(i int) float64 { return a[399-i] }},
		"FilterBoth, 1 tap":  {func(d []float64) { FilterBoth(d, a, b[:1], b, a[:1], 1) }, func(i int) float64 { return a[i]*b[0] + b[i]*a[0] }},
		"FilterBoth":         {func(d []float64) { FilterBoth(d, a, b[:4], a, b[:4], 2) }, func(i int) float64 { return 2 * filtered(i, 4, 2) }},
		"Fill":               {func(d []float64) { Fill(d, 7) }, func(int) float64 { return 7 }},
	}
	twins(t, func(t *testing.T) {
		for name, k := range kernels {
			for n := range 140 {
				got, want := slices.Clone(old), slices.Clone(old) // what follows dst must stay
				k.run(got[:n])
				for i := range n {
					want[i] = k.want(i)
				}
				if !floats.EqualApprox(got, want, 1e-13) {
					t.Fatalf("%s of %d: %v, want %v", name, n, got[:n], want[:n])
				}
			}
		}
	})
}

func TestFirstBeyondFindsTheFirst(t *testing.T) {
	twins(t, func(t *testing.T) {
		for n := range 14 {
			for at := range n + 1 {
				x, bound := slices.Repeat([]float64{3}, n+1), slices.Repeat([]float64{4}, n+1)
				x[0], x[at], x[n] = math.NaN(), -3.1, 9
				if got := FirstBeyond(x[:n], bound, 2, 1); got != at {
					t.Errorf("%d of %d: got %d", at, n, got)
				}
			}
		}
	})
}

func TestShrinkFollowsItsFormula(t *testing.T) {
	g := Gain{0.1, 0.2, 0.3, 0.4, 0.5, 0.1, 0.3, 0.9, 0.001, 0.02, 0.6, 0.7, [3]float64{-0.3, 0.2, 0.15}, 0.25}
	twins(t, func(t *testing.T) {
		const n = 23
		r := rand.New(rand.NewPCG(1, 2))
		was := Coefficients{random(r, n), random(r, n), random(r, n), random(r, n), random(r, n), random(r, n), random(r, n)}
		c := was
		c.Near, c.Leverage, c.Steps = slices.Clone(c.Near), slices.Clone(c.Leverage), slices.Clone(c.Steps)
		Shrink(&c, &g)
		for i, w := range c.Precision {
			own, guide := w*math.Pow(c.Data[i], 2), w*math.Pow(c.Guide[i], 2)
			e := (was.Near[i]+0.1*own+0.2*guide+0.3*w)*(1+0.4*was.Leverage[i])*min(max(0.5*c.Height[i]+0.1, 0.3), 0.9) + 0.001*math.Pow(guide, 3)
			gain := 1 - 1/(1.02+0.6*e+e*e+0.7*e*e*e)
			want := []float64{gain, was.Leverage[i] + gain/4, gain*was.Steps[i] + (0.15*gain*gain+0.2*gain-0.3)*c.Guide[i]}
			if got := []float64{c.Near[i], c.Leverage[i], c.Steps[i]}; !floats.EqualApprox(got, want, 1e-13) {
				t.Errorf("%d: %v, want %v", i, got, want)
			}
		}
	})
}

func TestSurveyFollowsItsFormulas(t *testing.T) {
	twins(t, func(t *testing.T) {
		// Nine times over: e = 20 and g = 2 at a say of 9, then e = 4 and g = 0 at a say of 1.
		repeat := func(a, b float64) []float64 { return slices.Repeat([]float64{a, b}, 9) }
		s := Sums{Energy: 100}
		Survey(&s, &Coefficients{Data: repeat(2, -2), Guide: repeat(math.Sqrt(0.4), 0), Precision: repeat(5, 1), Leverage: repeat(3, 1)})
		got := []float64{s.Precision, s.Energy - 100, s.Dense, s.Sparse, s.Guided, s.Parents, s.Children}
		want := []float64{6, 24, 5.0/6 + 0.5, 0.5 + 64.0/8064, 0.5, 10, 8}
		if floats.Scale(9, want); !floats.EqualApprox(got, want, 1e-13) {
			t.Errorf("%v, want %v", got, want)
		}
	})
}

func TestZipUndoesUnzip(t *testing.T) {
	twins(t, func(t *testing.T) {
		x := floats.Span(make([]float64, 26), 0, 25)
		for alternate, want := range map[bool][]float64{
			false: {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24},
			true:  {0, 2, 4, 6, 9, 11, 13, 15, 16, 18, 20, 22, 25},
		} {
			even, odd, back := make([]float64, 13), make([]float64, 13), make([]float64, 26)
			Unzip(even, odd, x, alternate)
			if Zip(back, even, odd, alternate); !slices.Equal(even, want) || !slices.Equal(back, x) {
				t.Errorf("alternate %v: %v, then %v", alternate, even, back)
			}
		}
	})
}

func TestExtremesPassThrough(t *testing.T) {
	twins(t, func(t *testing.T) {
		x, got := []float64{math.NaN(), math.Inf(1), 1e300, 0}, make([]float64, 4)
		if Clamp(got, x, 1, 0, 1, 2); !floats.Same(got, []float64{math.NaN(), 2, 2, 1}) {
			t.Errorf("Clamp: %v", got)
		}
		var s Sums
		x[0] = 1e100
		ones := []float64{1, 1, 1, 1}
		if Survey(&s, &Coefficients{Data: x, Guide: x, Precision: ones, Leverage: ones}); !floats.EqualApprox([]float64{s.Dense, s.Sparse, s.Guided}, []float64{3, 3, 3}, 1e-13) {
			t.Errorf("Survey: %+v", s)
		}
	})
}

func TestShortSourcesPanicBeforeTheAssemblyRuns(t *testing.T) {
	long, short := make([]float64, 32), make([]float64, 31)
	for name, call := range map[string]func(){
		"Filter": func() { Filter(short, long, []float64{1, 1}, 2) },
		"Mul":    func() { Mul(long, long, short) },
		"Shrink": func() { Shrink(&Coefficients{long, long, long, long, long, long, short}, new(Gain)) },
		"Zip":    func() { Zip(short, long[:16], long[:16], false) },
	} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s read beyond its source", name)
				}
			}()
			call()
		}()
	}
}

func TestArenaReusesWhatIsReleasedAndNothingElse(t *testing.T) {
	var arena Arena
	kept := arena.Copy([]float64{1, 2, 3})
	mark := arena.Mark()
	first := arena.Take(3 * minChunk)
	Fill(first, 9)
	arena.Release(mark)
	size := arena.Bytes()
	if again := arena.Take(3 * minChunk); &again[0] != &first[0] || arena.Bytes() != size || !slices.Equal(kept, []float64{1, 2, 3}) {
		t.Errorf("%d bytes, then %d; kept %v", size, arena.Bytes(), kept)
	}
}

func TestExtremesFindsBothAtAnyPlace(t *testing.T) {
	twins(t, func(t *testing.T) {
		for n := 3; n < 14; n++ {
			for at := range n {
				x := slices.Repeat([]float64{3}, n)
				x[at], x[(at+1)%n], x[(at+2)%n] = -1, 7, math.NaN()
				if Least(x) != -1 || Most(x) != 7 {
					t.Errorf("%v: %g and %g", x, Least(x), Most(x))
				}
			}
		}
	})
}
