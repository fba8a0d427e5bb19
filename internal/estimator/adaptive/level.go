package adaptive

import (
	"math"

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
	noise     float64   // the coefficients' variance over that under independent noise; precision allows for it
	reach     float64   // the width in points of the narrowest feature that the level can show
	activity
}

// levelOf starts level j of a basis. Where windows overlap, the finer levels hold less of the noise, and each
// level is judged against its own variance (Johnstone and Silverman, 1997).
func (f *fitter) levelOf(j int, basis *wavelet.Basis) level {
	l, o := level{Level: f.frame.Levels[j], noise: 1}, f.Overlap
	l.reach = max(l.Width, o.Width)
	if o.Exists() {
		// What enters a window does so all at once, so the coefficients within some holds are few and large.
		// Counting them as noisier lowers the error on generated rates.
		const heldWidths = 4
		bunching := max(heldWidths*float64(o.Hold)/l.Width, 1)
		l.noise = min(bunching*basis.NoiseVariance(j, o.Correlation, o.Width)/o.Inflation(), 1)
	}
	return l
}

// activity sums up a level. Each figure is shifted and scaled to lie near zero on a typical series.
type activity struct {
	// These are logarithms, and fall with the level's size when there is only noise.
	dense   float64 // how much larger the coefficients are than noise, all in all
	sparse  float64 // the share that are far beyond noise
	guided  float64 // the share that the guide holds to be signal
	parents float64 // the share that lie under coarser coefficients that were kept

	// children is how much larger than noise those last are. It tells cusps from round peaks.
	children float64
	// power follows the mean energy, whose fall from level to level shows how smooth the curve is.
	power float64
}

// independent is the number of the level's coefficients in one basis.
func (l *level) independent() float64 { return float64(l.Len) / float64(l.Spacing) }

// guideOrData lets a level without a guide vouch for itself.
func (l *level) guideOrData() []float64 {
	if l.guide == nil {
		return l.data
	}
	return l.guide
}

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
// leverage holds the coarser levels' gains.
func (f *fitter) survey(l *level, leverage []float64) {
	defer f.arena.Release(f.arena.Mark())
	var s vec.Sums
	seen, precision := 0.0, f.precisionOf(l)
	for at := 0; at < l.Len; at += vec.Tile * (1 + l.Len/(surveyTiles*vec.Tile)) {
		n, from := min(vec.Tile, l.Len-at), at+wavelet.Margin
		vec.Survey(&s, &vec.Coefficients{Data: l.data[from : from+n], Guide: l.guideOrData()[from:], Precision: precision.from(from), Leverage: leverage[from:]})
		seen += float64(n)
	}
	l.summarise(s, seen)
}

// summarise works out the activity from the sums over so many coefficients.
func (l *level) summarise(s vec.Sums, seen float64) {
	count, excess := seen/float64(l.Spacing), s.Dense/seen-noiseActivity
	l.typical, l.power = s.Precision/seen, 3-3/(1+math.Log(max(s.Energy/seen, 1))/4)
	l.dense = math.Log((excess+math.Sqrt(excess*excess+0.04/count))/2)/2 + 1.5
	l.sparse = math.Log(s.Sparse/seen+0.05/count)/2 + 2
	if l.guide != nil {
		l.guided = math.Log(s.Guided/seen+0.05/count)/2 + 1.5
	}
	scale := 2 * l.reach * l.reach / float64(l.Spacing) // takes their weight to about a count of coefficients
	l.children = 5 * scale * (s.Children - noiseActivity*s.Parents) / (scale*s.Parents + 2)
	l.parents = math.Log((scale*s.Parents+0.05)/(count+1))/3 + 1
}

// tailScale returns the mean of an approximation, and a scale that takes
// distances from it to standard deviations towards the long tail. The scale fades
// to zero for a curve without one. Detail is likelier on peaks than on the floor
// between them.
func tailScale(approx []float64) (mean, scale float64) {
	inner := wavelet.Inner(approx)
	every := 1 + len(inner)/64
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
