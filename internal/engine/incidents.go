package engine

import (
	"iter"
	"slices"
	"sort"

	"ratecurve/internal/estimator/normal/detector"
)

// Incident is one of a fit's incidents, with the entries of the answer's arrays at which it starts and ends.
// If the rows were sent out of order, so that time runs backwards, Start comes after End.
type Incident struct {
	detector.Incident
	Start, End int
}

// overlaps yields each entry of the answer's arrays with each incident of the fit that holds any of its points: the shifts last.
func (a *Answer) overlaps(all []detector.Incident, entries int) iter.Seq2[int, int] {
	// A shift can lie inside another incident. Within either list none overlaps the next.
	var lists [2][]int
	for k, one := range all {
		if one.Kind == detector.Lasting {
			lists[1] = append(lists[1], k)
		} else {
			lists[0] = append(lists[0], k)
		}
	}
	return func(yield func(entry, incident int) bool) {
		for _, list := range lists {
			for entry := 0; entry < entries && len(list) > 0; entry++ {
				from, to := a.Plan.PointOf(entry, a.Curve.Bins)
				at := sort.Search(len(list), func(at int) bool { return all[list[at]].Last >= from })
				for ; at < len(list) && all[list[at]].First < to; at++ {
					if !yield(entry, list[at]) {
						return
					}
				}
			}
		}
	}
}

// place takes some incidents from the points of the fit to the entries of the answer.
func (a *Answer) place(all []detector.Incident) []Incident {
	if all == nil {
		return nil
	}
	placed := make([]Incident, len(all))
	for k, one := range all {
		placed[k] = Incident{Incident: one, Start: -1}
	}
	point := func(entry int) int { from, _ := a.Plan.PointOf(entry, a.Curve.Bins); return from }
	for entry, k := range a.overlaps(all, len(a.Curve.Estimate)) {
		one := &placed[k]
		if one.Start < 0 {
			one.First, one.Start, one.End = entry, entry, entry
		}
		one.Last = entry
		if point(entry) < point(one.Start) {
			one.Start = entry
		}
		if point(entry) >= point(one.End) {
			one.End = entry
		}
	}
	// An incident on absent steps that were taken for zeros has no row.
	return slices.DeleteFunc(placed, func(one Incident) bool { return one.Start < 0 })
}

// IncidentKinds has the kind of incident at each entry of the answer's arrays, or is nil if none were asked for.
func (a *Answer) IncidentKinds() []detector.Kind {
	if a.Incidents == nil {
		return nil
	}
	kinds := make([]detector.Kind, len(a.Curve.Estimate))
	for entry, k := range a.overlaps(a.Curve.Incidents, len(kinds)) {
		kinds[entry] = a.Curve.Incidents[k].Kind
	}
	return kinds
}
