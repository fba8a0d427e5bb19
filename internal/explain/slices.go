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

// The bounds on a search: labels to slice by, and series times the ways to combine those.
const (
	maxLabels  = 12
	maxEntries = 4 << 20
)

// Slices lists every slice of some series: those that share their values of up to MostLabels labels.
type Slices struct {
	labels [][]series.Label // of each series
	ways   []way
	count  int
}

// way is one combination of labels.
type way struct {
	names []string
	// of has each series' slice among this way's. One that lacks a label has an empty value there.
	of    []int32
	count int
}

// mostWays counts the combinations of one, two or three among so many labels.
func mostWays(n int) int { return n + n*(n-1)/2 + n*(n-1)*(n-2)/6 }

// Bytes bounds the memory of the slices of so many series with so many labels.
func Bytes(count, labels int) int {
	return 4*min(count*mostWays(min(labels, maxLabels)), maxEntries) + 256*count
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
			s.ways = append(s.ways, w)
		}
		if n := len(s.ways); n > maxLabels || len(labels)*mostWays(n) > maxEntries {
			return nil, fault.New(fault.TooManySeries, "/by", "%d series with the labels %s have too many slices to try. Set by to at most %d of them, such as by=%s.", len(labels), fault.List(names), n-1, fault.Clip(s.ways[0].names[0]))
		}
	}
	// Each way is extended by the labels after its last.
	single := len(s.ways)
	last := make([]int, single)
	for k := range last {
		last[k] = k
	}
	for k := 0; k < len(s.ways); k++ {
		s.count += s.ways[k].count
		for next := last[k] + 1; next < single && len(s.ways[k].names) < MostLabels; next++ {
			// A label that the others imply adds no slice.
			if w := join(s.ways[k], s.ways[next]); w.count > max(s.ways[k].count, s.ways[next].count) {
				s.ways, last = append(s.ways, w), append(last, next)
			}
		}
	}
	return s, nil
}

func valueOf(labels []series.Label, name string) string {
	if at := slices.IndexFunc(labels, func(l series.Label) bool { return l.Name == name }); at >= 0 {
		return labels[at].Value
	}
	return ""
}

func (s *Slices) byLabel(name string) way {
	return number([]string{name}, len(s.labels), func(i int) string { return valueOf(s.labels[i], name) })
}

func join(a, b way) way {
	return number(slices.Concat(a.names, b.names), len(a.of), func(i int) uint64 { return uint64(a.of[i])<<32 | uint64(b.of[i]) })
}

// number gives the series with the same key the same slice.
func number[K comparable](names []string, count int, key func(i int) K) way {
	w, seen := way{names: names, of: make([]int32, count)}, map[K]int32{}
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
