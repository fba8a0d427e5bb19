package adaptive

import (
	"ratecurve/internal/vec"
	"ratecurve/internal/wavelet"
)

// shrink estimates the curve in one basis, into out's arrays.
func (f *fitter) shrink(s stabilised, basis *wavelet.Basis, rule *Rule, out candidate) candidate {
	defer f.arena.Release(f.arena.Mark())
	levels := f.levels
	// Each approximation is needed by the next level only, so two arrays take turns.
	data, guide := doubleBuffer{out.curve, f.take()}, doubleBuffer{out.leverage, f.take()}
	approx, guideApprox := s.data, s.guide
	for j, l := range f.frame.Levels {
		levels[j] = f.levelOf(j, basis)
		levels[j].data, levels[j].guide, levels[j].precision = f.takeLevel(j), f.takeLevel(j), s.precisionUnder(j, levels[j].noise)
		f.frame.Split(data.after(j, l), levels[j].data, approx, j, basis)
		f.frame.Split(guide.after(j, l), levels[j].guide, guideApprox, j, basis)
		approx, guideApprox = data.after(j, l), guide.after(j, l)
	}
	out.kept = f.rebuild(basis, rule, data, guide, func(j int, approx []float64, g gains, leverage []float64) (float64, []float64) {
		return f.shrinkLevel(&levels[j], g, levels[j].data, approx, leverage), levels[j].data
	})
	return out
}

// doubleBuffer is two arrays that hold the approximations of alternate levels. The
// first holds the one that enters level 0: the curve.
type doubleBuffer [2][]float64

func (t doubleBuffer) after(j int, l wavelet.Level) []float64 { return t[(j+1)%2][:l.Size()] }

// rebuild goes from the coarsest approximation, which stands in curve, to the
// finest. On each level, details returns the sum of the squared gains and what to merge.
func (f *fitter) rebuild(basis *wavelet.Basis, rule *Rule, curve, leverage doubleBuffer,
	details func(j int, approx []float64, g gains, leverage []float64) (float64, []float64),
) (kept []float64) {
	levels := f.levels
	kept = make([]float64, len(levels))
	top := len(levels) - 1
	vec.Fill(leverage.after(top, levels[top].Level), 1/float64(levels[0].Len))
	for j := top; j >= 0 && f.ctx.Err() == nil; j-- {
		l, finer := levels[j].Level, levels[max(j-1, 0)].Level
		var detail []float64
		f.survey(&levels[j], leverage.after(j, l))
		kept[j], detail = details(j, curve.after(j, l), f.gainsOf(rule, j), leverage.after(j, l))
		f.frame.Merge(curve.after(j-1, finer), curve.after(j, l), detail, j, basis)
		f.frame.Merge(leverage.after(j-1, finer), leverage.after(j, l), nil, j, haar)
	}
	return kept
}

// shrinkSmooth shrinks in the smooth wavelet, with the slopes at the ends taken
// out meanwhile: a mirror would fold them into corners.
func (f *fitter) shrinkSmooth(s stabilised, edges trend, rule *Rule) candidate {
	edges.add(s.data, -1)
	edges.add(s.guide, -1)
	out := f.shrink(s, sym4, rule, candidate{curve: f.take(), leverage: f.take()})
	edges.add(s.data, 1)
	edges.add(s.guide, 1)
	edges.add(out.curve, 1)
	return out
}
