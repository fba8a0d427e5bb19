// Package explain answers "what changed, by how much, and where?". It sets what the model of what is normal
// predicts beside what happened (change.go), and looks for the slices that changed otherwise than the rest (search.go).
package explain

import (
	"slices"

	"ratecurve/internal/fault"
	"ratecurve/internal/series"
)

// MostLabels is the most that one cause names.
const MostLabels = 3

// The bounds on a search: labels to slice by, and series times the combinations of those.
const (
	maxLabels  = 12
	maxEntries = 4 << 20
)

// Slices lists every slice of some series: those that share their values of up to MostLabels labels.
type Slices struct {
	labels    [][]series.Label // of each series
	groupings []grouping
	count     int
}

// grouping is a grouping set: one combination of labels.
type grouping struct {
	names []string
	// of has each series' slice among this grouping's. One that lacks a label has an empty value there.
	of    []int32
	count int
}

// mostGroupings counts the combinations of one, two or three among so many labels.
func mostGroupings(n int) int { return n + n*(n-1)/2 + n*(n-1)*(n-2)/6 }

// Bytes bounds the memory of the slices of so many series with so many labels.
func Bytes(count, labels int) int {
	return 4*min(count*mostGroupings(min(labels, maxLabels)), maxEntries) + 256*count
}

// NewSlices slices by the named labels or, with none, by all that tell the series apart.
func NewSlices(labels [][]series.Label, by []string) (*Slices, error) {
	var names []string
	for _, own := range labels {
		for _, l := range own {
			if len(names) <= series.MaxLabels && !slices.Contains(names, l.Name) {
				names = append(names, l.Name)
			}
		}
	}
	for _, name := range by {
		if !slices.Contains(names, name) {
			return nil, fault.New(fault.InvalidOption, "/by", "by names %s, which is no label of the series%s They have: %s.", fault.Quote(name), fault.Suggest(name, names), fault.List(names))
		}
	}
	s := &Slices{labels: labels}
	for _, name := range names {
		if by != nil && !slices.Contains(by, name) {
			continue
		}
		if w := s.byLabel(name); w.count > 1 {
			s.groupings = append(s.groupings, w)
		}
		if n := len(s.groupings); n > maxLabels || len(labels)*mostGroupings(n) > maxEntries {
			return nil, fault.New(fault.TooManySeries, "/by", "%d series with the labels %s have too many slices to try. Set by to at most %d of them, such as by=%s.", len(labels), fault.List(names), n-1, fault.Clip(s.groupings[0].names[0]))
		}
	}
	// Each grouping is extended by the labels after its last.
	single := len(s.groupings)
	last := make([]int, single)
	for k := range last {
		last[k] = k
	}
	for k := 0; k < len(s.groupings); k++ {
		s.count += s.groupings[k].count
		for next := last[k] + 1; next < single && len(s.groupings[k].names) < MostLabels; next++ {
			// A label that the others imply adds no slice.
			if w := join(s.groupings[k], s.groupings[next]); w.count > max(s.groupings[k].count, s.groupings[next].count) {
				s.groupings, last = append(s.groupings, w), append(last, next)
			}
		}
	}
	return s, nil
}

func (s *Slices) byLabel(name string) grouping {
	return number([]string{name}, len(s.labels), func(i int) string { return series.ValueOf(s.labels[i], name) })
}

func join(a, b grouping) grouping {
	return number(slices.Concat(a.names, b.names), len(a.of), func(i int) uint64 { return uint64(a.of[i])<<32 | uint64(b.of[i]) })
}

// number gives the series with the same key the same slice.
func number[K comparable](names []string, count int, key func(i int) K) grouping {
	w, seen := grouping{names: names, of: make([]int32, count)}, map[K]int32{}
	for i := range w.of {
		id, known := seen[key(i)]
		if !known {
			id = int32(len(seen))
			seen[key(i)] = id
		}
		w.of[i] = id
	}
	w.count = len(seen)
	return w
}
