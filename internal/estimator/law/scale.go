package law

// Scale says how the parts of a mean combine, and how the noise grows with it.
type Scale int

// The scales.
const (
	Counts      Scale = iota // products; the variance is that of counting, plus a share of the mean's square
	Proportions              // counts of the rarer outcome
	Positive                 // products; the variance is a share of the mean's square
	Real                     // sums; the variance is even
)

// Apply is a level with a profile, or any factor, put in.
func (s Scale) Apply(level, factor float64) float64 {
	if s == Real {
		return level + factor
	}
	return level * factor
}

// Neutral is the factor that changes nothing.
func (s Scale) Neutral() float64 {
	if s == Real {
		return 0
	}
	return 1
}

// Remove is what a value of some weight says of one factor, given the other.
func (s Scale) Remove(y, weight, other float64) Mean {
	if s == Real {
		return Mean{weight * (y - other), weight}
	}
	return Mean{weight * y, weight * other}
}

// Grown is a level after some steps of a slope. Where parts multiply, a slope is a share of the level.
func (s Scale) Grown(level, slope, steps float64) float64 {
	if s == Real {
		return level + slope*steps
	}
	x := slope * steps
	if x < 0 {
		return level / (1 - x + x*x/2)
	}
	return level * (1 + x + x*x/2) // as an exponential does at first, and less later
}

// Mean is a weighted mean, as its two sums.
type Mean struct{ Sum, Weight float64 }

// Add takes in another's terms.
func (a *Mean) Add(b Mean) { a.Sum, a.Weight = a.Sum+b.Sum, a.Weight+b.Weight }

// Forget leaves a share of the weight.
func (a *Mean) Forget(keep float64) { a.Sum, a.Weight = keep*a.Sum, keep*a.Weight }

// Value is NaN without any weight.
func (a Mean) Value() float64 { return a.Sum / a.Weight }

// AtLeast is max. It branches, which is quicker where a bound is seldom met. NaN passes through.
func AtLeast(x, bound float64) float64 {
	if x < bound {
		return bound
	}
	return x
}

// AtMost is min, in the same way.
func AtMost(x, bound float64) float64 {
	if x > bound {
		return bound
	}
	return x
}

// Clamp is both.
func Clamp(x, low, high float64) float64 { return AtMost(AtLeast(x, low), high) }
