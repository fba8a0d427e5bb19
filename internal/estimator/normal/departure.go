package normal

import (
	"cmp"
	"context"
	"math"
	"slices"

	"ratecurve/internal/estimator/scan"
)

// departures scans, and joins the pieces of each event.
func (f *finder) departures(ctx context.Context, s *scan.Scanner) ([]Departure, error) {
	pieces, err := f.pieces(ctx, s)
	if err != nil {
		return nil, err
	}
	all := f.join(s, pieces)
	if last := len(all) - 1; last >= 0 && goesOn(s, all[last].Stretch) {
		all[last].To = f.n
	}
	for i := range all {
		d := &all[i]
		data, curve, _ := s.Means(d.From, d.To)
		d.Excess = data - curve
		if score := s.Score(d.From, d.To); score/d.Score > 1 {
			d.Score = score
		}
	}
	return all, nil
}

// pieces takes each stretch out of the scanner's data as it is found, so that it draws no wider one. It is cut
// at what stands on the other side: an earlier stretch, or a single point. The data are whole again afterwards.
func (f *finder) pieces(ctx context.Context, s *scan.Scanner) (pieces []Departure, err error) {
	defer f.arena.Release(f.arena.Mark())
	defer copy(s.Totals, f.arena.Copy(s.Totals))
	defer copy(s.Weights, f.arena.Copy(s.Weights))
	limit, taken := scan.Limit(f.n), f.arena.Take(f.n) // the score of the stretch that has each point
	clear(taken)
	for found := range s.Beyond(limit) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		side := math.Copysign(1, found.Score)
		opposed := func(i int) bool {
			return side*taken[i] < 0 || side*(s.Totals[i]-s.Curve[i]*s.Weights[i]) < 0 && side*s.Score(i, i+1) < -limit
		}
		for from := found.From; from < found.To; from++ {
			to := from
			for ; to < found.To && !opposed(to); to++ {
				taken[to] = found.Score
			}
			if data, curve, _ := s.Means(from, to); side*(data-curve) > 0 {
				pieces = append(pieces, Departure{Stretch: scan.Stretch{From: from, To: to, Score: found.Score}, Peak: data - curve})
			}
			clear(s.Totals[from:to])
			clear(s.Weights[from:to])
			from = to
		}
	}
	return pieces, nil
}

// join makes one departure of the pieces of an event, with the score and the peak of the strongest.
func (f *finder) join(s *scan.Scanner, pieces []Departure) (joined []Departure) {
	slices.SortFunc(pieces, func(a, b Departure) int { return cmp.Compare(a.From, b.From) })
	for _, piece := range pieces {
		for len(joined) > 0 && f.oneEvent(s, joined[len(joined)-1].Stretch, piece.Stretch) {
			last := joined[len(joined)-1]
			joined = joined[:len(joined)-1]
			piece.From, piece.To = last.From, max(last.To, piece.To)
			if math.Abs(last.Score) > math.Abs(piece.Score) {
				piece.Score, piece.Peak = last.Score, last.Peak
			}
		}
		joined = append(joined, piece)
	}
	return joined
}

// oneEvent reports whether two stretches are on the same side, and the data between them are few or have not come back.
func (f *finder) oneEvent(s *scan.Scanner, first, second scan.Stretch) bool {
	const shortPause, longPause = 0.25, 2 // times the two stretches' length
	pause, length := float64(second.From-first.To), float64(first.Len()+second.Len())
	switch {
	case first.Score*second.Score < 0:
		return false
	case pause <= max(f.Window, shortPause*length):
		return true
	}
	return pause <= min(longPause*length, float64(f.Horizon)) && stillOff(s, first, second.From)
}

// stillOff reports whether the data after a stretch, up to a point, are clearly on its side of the baseline.
func stillOff(s *scan.Scanner, stretch scan.Stretch, to int) bool {
	const clearly = 2 // standard deviations
	return s.Pearson(stretch.To, to)*math.Copysign(1, stretch.Score) > clearly
}

// goesOn reports whether a stretch that stops shortly before the end runs on to it: whether the data there have not clearly come back.
func goesOn(s *scan.Scanner, stretch scan.Stretch) bool {
	const (
		longest = 3   // times its length
		clearly = 7   // twice the logarithm of a likelihood ratio of about 30
		goingOn = 0.8 // of its size: it was cut out for being far off, so what goes on may be less so
	)
	to := len(s.Curve)
	pause := to - stretch.To
	if pause > longest*stretch.Len() {
		return false
	}
	data, curve, _ := s.Means(stretch.From, stretch.To)
	after, back, weight := s.Means(stretch.To, to)
	if weight == 0 || stillOff(s, stretch, to) {
		return true
	}
	rise := goingOn * (data - curve)
	if s.Low == 0 && back < curve {
		rise *= back / curve // a factor adds less in a trough
	}
	inRange := func(x float64) float64 { return min(max(x, s.Low), s.High) }
	deviance := func(mean float64) float64 {
		return weight * s.Family.Deviance(inRange(after), inRange(mean), s.Arena) / s.Noise(pause)
	}
	// The longer the pause, the more it takes to call it none.
	return deviance(back+rise)-deviance(back) < clearly*(1-float64(pause)/float64(stretch.Len()+1))
}
