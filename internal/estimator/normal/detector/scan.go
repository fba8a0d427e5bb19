package detector

import (
	"math"

	"ratecurve/internal/estimator/law"
	"ratecurve/internal/vec"
)

// scan scores the latest stretch at several widths: each has a moving average of the residuals, and
// knows how far that usually strays. So a series that drifts needs more to stand out than one that does not.
type scan struct {
	widths [mostWidths]width
	count  int
	// from is the first point that the averages hold.
	from int
	// scores is a ring of the residuals. Those from filled on are not known yet.
	scores []float32
	filled int
	learnt int
}

// width is an exponentially weighted moving average (Roberts, 1959).
type width struct {
	points, gain float64
	average      float64
	// clipped is the same of the clipped residuals outside incidents. Its variance is no less than that of pure noise.
	clipped, variance, sd float64
	least, varianceGain   float64
	threshold, limit      float64 // on the score, and on the average
	squares               float64 // of clipped, since the variance was revised
	calm                  float64 // the variance when no departure was last under way
}

const mostWidths = 8

const (
	// A stretch is an incident from a score of briefThreshold, which allows for long tails. Those average out, so a long one needs only lastingThreshold.
	briefThreshold, lastingThreshold = 5.8, 4.4
	// Autocorrelated noise has long tails of its own. As far as it makes up a width's variance, the threshold is higher by driftMargin.
	driftMargin = 0.4
	// From underWay of its limit, an average may be the start of a departure. The limit is then held, by up to a factor mostHeld.
	underWay, mostHeld = 0.4, 1.25
	// scanMemory is how many spans a width's variance remembers. It is revised after each few points.
	scanMemory, pointsPerRevision = 6, 4
)

func (d *Detector) newScan(span, remembered int) (s scan) {
	const ratio = 3 // of one width to the next
	widest := max(float64(span)/2, 8)
	s.count, s.scores = min(1+int(math.Ceil(math.Log(widest)/math.Log(ratio)-0.3)), mostWidths), make([]float32, remembered)
	for k := range s.count {
		along := float64(k) / float64(s.count-1)
		w := &s.widths[k]
		w.points = math.Pow(widest, along)
		w.gain = 2 / (w.points + 1)
		w.least = d.overlap.SumVariance(w.points) / w.points
		w.varianceGain = 1 / max(scanMemory*float64(span), 20*w.points, 100)
		w.threshold = (briefThreshold + along*along*(lastingThreshold-briefThreshold)) / d.Sensitivity
		w.setVariance(w.least)
	}
	return s
}

func (s *scan) record(point int, z float64) {
	s.scores[point%len(s.scores)], s.filled = float32(law.Clamp(z, -1e30, 1e30)), max(s.filled, point+1)
}

// known reports whether the ring has the residuals of some points.
func (s *scan) known(from, to int) bool {
	return from >= max(s.filled-len(s.scores), 0) && to <= s.filled
}

func (s *scan) at(point int) float64 { return float64(s.scores[point%len(s.scores)]) }

// add takes a residual. It returns the width that stands furthest out beside its threshold, if any is beyond it.
func (s *scan) add(point int, z float64) (furthest *width) {
	s.record(point, z)
	most, widths := 1.0, s.widths[:s.count]
	for k := range widths {
		w := &widths[k]
		w.average += w.gain * (z - w.average)
		if limit := most * w.limit; w.average > limit || w.average < -limit {
			furthest, most = w, math.Abs(w.average)/w.limit
		}
	}
	return furthest
}

func (w *width) score() float64 { return w.average / w.sd }

// restart forgets the points before one.
func (s *scan) restart(point int) {
	s.from = point
	for k := range s.count {
		s.widths[k].average = 0
	}
}

func (s *scan) learn(z float64) {
	if limit := law.FarOut * s.widths[0].sd; math.Abs(z) > limit {
		z = math.Copysign(limit, z)
	}
	widths := s.widths[:s.count]
	for k := range widths {
		w := &widths[k]
		w.clipped += w.gain * (z - w.clipped)
		w.squares += w.clipped * w.clipped
	}
	if s.learnt++; s.learnt%pointsPerRevision != 0 {
		return
	}
	calm := true
	for k := range widths {
		w := &widths[k]
		square := law.AtMost(w.squares/pointsPerRevision, law.FarOut*law.FarOut*w.variance)
		limit := w.limit
		// A departure under way must not raise its own limit.
		if w.setVariance(w.variance + pointsPerRevision*w.varianceGain*(square-w.variance)); math.Abs(w.average) > underWay*limit {
			w.limit, calm = max(limit, w.limit/mostHeld), false
		}
	}
	for k := 0; calm && k < len(widths); k++ {
		widths[k].calm = widths[k].variance
	}
}

// withhold takes back what was learnt from the start of a shift, before it stood out.
func (s *scan) withhold() {
	for k := range s.count {
		w := &s.widths[k]
		w.clipped = 0
		w.setVariance(min(w.calm, w.variance))
	}
}

func (w *width) setVariance(variance float64) {
	w.variance, w.squares = law.AtLeast(variance, w.least), 0
	w.sd = math.Sqrt(w.variance)
	w.limit = w.threshold * w.sd * (1 + driftMargin*(1-w.least/w.variance))
}

// Measure sets each width's variance from the residuals in the ring, so that a few long departures among them do not count.
func (d *Detector) Measure(counts func(point int) bool, points int) {
	s := &d.scan
	const medianOfSquare = 0.455 // of a standard normal
	squares := make([]float64, 0, points)
	limit := math.Inf(1)
	for k := range s.count {
		w, average := &s.widths[k], 0.0
		squares = squares[:0]
		for i := range points {
			if counts(i) {
				average += w.gain * (min(max(s.at(i), -limit), limit) - average)
				squares = append(squares, average*average)
			}
		}
		if len(squares) == 0 {
			return
		}
		w.setVariance(winsorised(squares, max(vec.Median(squares)/medianOfSquare, w.least)))
		w.average, w.clipped, w.calm = 0, 0, w.variance
		limit = law.FarOut * s.widths[0].sd
	}
}

// winsorised is the mean of some squares, each clipped as one with the given variance would be.
func winsorised(squares []float64, variance float64) (sum float64) {
	for _, x := range squares {
		sum += min(x, law.ClipAt*law.ClipAt*variance)
	}
	return sum / float64(len(squares))
}

// Inflation is how many times the variance of a sum over so many points is that of independent ones.
func (d *Detector) Inflation(points float64) float64 { return d.scan.inflation(points) }

func (s *scan) inflation(points float64) float64 {
	k := 1
	for k < s.count-1 && s.widths[k].points < points {
		k++
	}
	a, b := &s.widths[k-1], &s.widths[k]
	along := min((points-a.points)/(b.points-a.points), 1)
	return a.variance*a.points + along*(b.variance*b.points-a.variance*a.points)
}

// onset is the likeliest first point of a departure that one width has seen at a point, and the departure's mean residual.
func (s *scan) onset(w *width, point int) (first int, mean float64) {
	const reach = 4 // widths
	side, sum, best := math.Copysign(1, w.average), 0.0, math.Inf(-1)
	for i := point; i >= max(s.from, point-int(reach*w.points)) && s.known(i, i); i-- {
		sum += side * s.at(i)
		points := float64(point - i + 1)
		if score := sum / math.Sqrt(points*s.inflation(points)); score > best {
			best, first, mean = score, i, side*sum/points
		}
	}
	return first, mean
}

// mean is that of the residuals from one point up to another.
func (s *scan) mean(from, to int) (mean float64) {
	from = max(from, to-len(s.scores))
	for i := from; i < to; i++ {
		mean += s.at(i) / float64(to-from)
	}
	return mean
}
