package adaptive

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// level holds the evidence about the coefficients of one level.
type level struct {
	wavelet.Level
	data      []float64 // the coefficients to judge
	guide     []float64 // the same coefficients of an earlier estimate, or nil
	precision []float64 // 1/variance of each, or nil if all have the typical one
	typical   float64   // mean precision
	activity
}

// activity sums up a level. Each figure is a logarithm, and falls with the
// level's size when there is only noise.
type activity struct {
	dense  float64 // how much larger the coefficients are than noise, all in all
	sparse float64 // the share that are far beyond noise
	guided float64 // the share that the guide holds to be signal
}

// independent is the number of the level's coefficients in one basis.
func (l *level) independent() float64 { return float64(l.Len) / float64(l.Spacing) }

// precisions are a level's, or one tile of the value that all its coefficients have.
type precisions struct {
	values []float64
	even   bool
}

func (f *fitter) precisionOf(l *level) precisions {
	if l.precision != nil {
		return precisions{values: l.precision}
	}
	tile := f.arena.Take(min(l.Size(), vec.Tile+halo))
	vec.Fill(tile, l.typical)
	return precisions{tile, true}
}

func (p precisions) from(i int) []float64 {
	if p.even {
		return p.values
	}
	return p.values[i:]
}

const (
	// noiseActivity is the mean of e/(e + 4) for e = z² and standard normal z.
	noiseActivity = 0.15726
	// surveyTiles bounds the work of summing up a long level.
	surveyTiles = 32
)

// survey works out the level's activity, from an even sample if it is long.
func (f *fitter) survey(l *level) {
	defer f.arena.Release(f.arena.Mark())
	energy, share, weights := f.arena.Take(vec.Tile), f.arena.Take(vec.Tile), f.precisionOf(l)
	var dense, sparse, guided, precision, seen float64
	for at := 0; at < l.Len; at += vec.Tile * (1 + l.Len/(surveyTiles*vec.Tile)) {
		n, from := min(vec.Tile, l.Len-at), at+wavelet.Margin
		vec.Energy(energy[:n], 1, l.data[from:], 0, l.data[from:], weights.from(from))
		vec.Saturate(share[:n], energy, 0, 0.25, 0, 0)
		dense += floats.Sum(share[:n])
		vec.Saturate(share[:n], energy, 0, 0, 0, 1.0/(20*20*20))
		sparse += floats.Sum(share[:n])
		if l.guide != nil {
			vec.Energy(energy[:n], 1, l.guide[from:], 0, l.guide[from:], weights.from(from))
			vec.Saturate(share[:n], energy, 0, 0.5, 0, 0)
			guided += floats.Sum(share[:n])
		}
		if l.precision != nil {
			precision += floats.Sum(l.precision[from : from+n])
		}
		seen += float64(n)
	}
	if l.precision != nil {
		l.typical = precision / seen
	}
	count := seen / float64(l.Spacing)
	excess := dense/seen - noiseActivity
	// The shifts and scales centre each trait near zero on typical series.
	l.dense = math.Log((excess+math.Sqrt(excess*excess+0.04/count))/2)/2 + 1.5
	l.sparse = math.Log(sparse/seen+0.05/count)/2 + 2
	if l.guide != nil {
		l.guided = math.Log(guided/seen+0.05/count)/2 + 1.5
	}
}

// lopsidedness returns the mean of an approximation, and a scale that takes
// distances from it to standard deviations towards the long tail. The scale fades
// to zero for a curve without one. Detail is likelier on peaks than on the floor
// between them.
func lopsidedness(approx []float64) (mean, scale float64) {
	inner := wavelet.Inner(approx)
	every := 1 + len(inner)/96
	var count, squares, cubes float64
	for i := 0; i < len(inner); i += every {
		mean, count = mean+inner[i], count+1
	}
	mean /= count
	for i := 0; i < len(inner); i += every {
		d := inner[i] - mean
		squares, cubes = squares+d*d, cubes+d*d*d
	}
	sd := math.Sqrt(squares / count)
	if !(sd > 1e-10*math.Abs(mean)+1e-90 && sd < 1e90) {
		return 0, 0
	}
	skew := cubes / count / (sd * sd * sd)
	return mean, skew / math.Sqrt(1+skew*skew) / sd
}
