package detector

import "math"

// Kind is what an incident did.
type Kind string

// The kinds.
const (
	Spike   Kind = "spike"
	Dip     Kind = "dip"
	Lasting Kind = "shift"
)

// Incident is a departure that is worth a reader's attention, or a shift.
type Incident struct {
	Kind Kind
	// First and Last are points inside it. A shift has the first point of its new level as both.
	First, Last int
	// Observed and Expected are means over it; for a shift, the level after and before.
	Observed, Expected float64
	Score              float64 // in standard deviations, and positive
	Ongoing            bool    // it reaches the last value
	// Occasion names the holiday or the caller's date on which it begins, if any.
	Occasion string
	// Reason is empty unless it was passed over.
	Reason Reason
}

// Incidents lists them in the order of time. Only an ongoing one can still change.
func (d *Detector) Incidents() []Incident {
	all := append([]Incident{}, d.past...)
	if open, ok := d.Ongoing(); ok {
		all = append(all, open)
	}
	return all
}

// Ongoing returns the incident that is under way, if there is one.
func (d *Detector) Ongoing() (Incident, bool) {
	one := d.open.Incident
	one.Observed, one.Expected, one.Ongoing = d.inward(d.open.observed.Value()), d.inward(d.open.expected.Value()), true
	return one, d.state != quiet
}

// Score is the signed one of the strongest stretch that ends with the latest value.
func (d *Detector) Score() float64 {
	score := -d.fall
	for k := range d.scan.count {
		if own := d.scan.widths[k].score(); math.Abs(own) > math.Abs(score) {
			score = own
		}
	}
	return score * (d.inward(1) - d.inward(0))
}

// LastShift is the latest incident, once a shift has just been found.
func (d *Detector) LastShift() Incident { return d.past[len(d.past)-1] }

func (d *Detector) inward(y float64) float64 {
	if d.flipped {
		return 1 - y
	}
	return y
}
