package series

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/options"
	"ratecurve/internal/transform"
	"ratecurve/internal/where"
)

// Receipt says what was read of a table, so that a caller can check it.
type Receipt struct {
	Rows, Used  int // of data, and those that were kept
	Time, Value string
	Series      []string
	Columns     []string // all that the table has
	Sum         float64  // of the values used
}

// Add counts another table of the same body.
func (r *Receipt) Add(other *Receipt) {
	r.Rows, r.Used, r.Sum = r.Rows+other.Rows, r.Used+other.Used, r.Sum+other.Sum
	if other.Value != r.Value {
		r.Value = fault.ClipTo(other.Value+","+r.Value, MaxNameBytes)
	}
}

// Unshared is what becomes of rows if no two share a step.
const Unshared options.Aggregate = "none"

// Combined is what becomes of a series' rows that share a step. All routes ask here.
//
// The caller's word comes first. Without it a curve takes them for repeated measurements, and warns, while an explanation adds up counts.
func (p *Plan) Combined(route options.Route) options.Aggregate {
	o := &p.Options
	switch {
	case p.Events != nil:
		return options.Count
	case o.Aggregate != "":
		return o.Aggregate
	case route != options.Explain && !p.layout.Pooled():
		return Unshared
	case p.weights != nil && p.Weights == nil || o.Counter:
		return options.Sum // and so are their trials
	case route == options.Explain && p.weights == nil && (o.Combine == options.Sum || o.Combine == "" && p.Family.Kind == transform.Counts):
		return options.Sum
	}
	return options.Mean
}

// Select lists whether each set of labels meets some conditions. It refuses a label or a value that none has.
func Select(option string, conditions []where.Condition, all [][]Label) ([]bool, error) {
	chosen := slices.Repeat([]bool{true}, len(all))
	for _, c := range conditions {
		names, values := map[string]bool{}, map[string]bool{}
		for i, labels := range all {
			for _, l := range labels {
				names[l.Name] = true
			}
			value := ValueOf(labels, c.Column)
			values[value], chosen[i] = true, chosen[i] && holds(&c, value)
		}
		if !names[c.Column] {
			return nil, c.NoSuchColumn(option, slices.Sorted(maps.Keys(names)))
		}
		if k := slices.IndexFunc(c.Values, func(value string) bool { return !values[value] }); k >= 0 && !c.Orders() {
			return nil, c.NoSuchValue(option, c.Values[k], slices.Sorted(maps.Keys(values)))
		}
	}
	return chosen, nil
}

func holds(c *where.Condition, value string) bool {
	if !c.Orders() {
		return c.HoldsText(value)
	}
	x, isNumber := lex.PlainNumber(value)
	if bound, ok := lex.PlainNumber(c.Values[0]); ok {
		return isNumber && c.Holds(cmp.Compare(x, bound))
	}
	return c.Holds(cmp.Compare(value, c.Values[0]))
}

// ValueOf is empty if there is no such label.
func ValueOf(labels []Label, name string) string {
	if at := slices.IndexFunc(labels, func(l Label) bool { return l.Name == name }); at >= 0 {
		return labels[at].Value
	}
	return ""
}

// countDistinct sets each step's total to the number of different values in it.
func (p *Plan) countDistinct(totals []float64, slots []int32) {
	type entry struct {
		slot  int32
		value float64
	}
	entries := make([]entry, 0, len(slots))
	for row, x := range p.Values.X {
		if e := (entry{slots[row], x}); !math.IsNaN(x) && (len(entries) == 0 || e != entries[len(entries)-1]) {
			entries = append(entries, e)
		}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(cmp.Compare(a.slot, b.slot), cmp.Compare(a.value, b.value)) })
	clear(totals)
	for _, e := range slices.Compact(entries) {
		totals[e.slot]++
	}
}

// distinctBytes is what countDistinct takes for a row.
const distinctBytes = 16
