package explain

import (
	"cmp"
	"math"
	"slices"

	"ratecurve/internal/series"
)

// Contribution is the part that one value of a label has in the whole's difference.
type Contribution struct {
	Value string
	// Others tells that it stands for all the values that are not listed.
	Others                         bool
	Observed, Expected, Difference float64
}

// Breakdown has a label's contributions, the largest first. Their differences add up to the whole's.
type Breakdown struct {
	Label string
	Rows  []Contribution
}

// mostContributions is how many of a label's values are listed.
const mostContributions = 20

// account has each part's sum in the period, and what was expected of it.
type account struct{ now, then []sum }

// openAccount shares out the whole's expected figure as the parts shared the earlier period or, without one, as they usually do.
func (c *Change) openAccount(t *table) account {
	a := account{now: t.rows[0], then: t.basis}
	if a.then != nil {
		return a
	}
	t.leaveOutIncidents(!c.Summed)
	a.then = make([]sum, len(a.now))
	for _, row := range t.rows[1:] {
		for i, s := range row {
			a.then[i] = a.then[i].plus(s)
		}
	}
	var size float64
	for i, s := range a.then {
		if c.Summed && s.weight > 0 {
			a.then[i] = sum{s.total / s.weight * a.now[i].weight, a.now[i].weight}
		}
		size += math.Abs(a.then[i].total)
	}
	all := add(a.then, nil)
	lacking := c.Expected/c.level(sum{1, all.weight}) - all.total
	for i, s := range a.then {
		if size > 0 {
			a.then[i].total += lacking * math.Abs(s.total) / size
		}
	}
	return a
}

// contribution is that of some parts. In a ratio R, parts with a share w of the weight and a ratio r have
//
//	difference = w (r − R₀) − w₀ (r₀ − R₀),  where ₀ marks what was expected
func (c *Change) contribution(now, then, allNow, allThen sum) Contribution {
	one := Contribution{Observed: c.level(now), Expected: c.level(then), Difference: now.total - then.total}
	if !c.Summed {
		one.Difference = (now.total-c.Expected*now.weight)/allNow.weight - (then.total-c.Expected*then.weight)/allThen.weight
	}
	return one
}

func (c *Change) breakDown(slicing *Slices, a account) {
	allNow, allThen := add(a.now, nil), add(a.then, nil)
	for _, g := range slicing.groupings {
		if len(g.names) > 1 {
			break
		}
		type slice struct {
			Contribution
			now, then sum
			member    int
		}
		all := make([]slice, g.count)
		for i, id := range g.of {
			all[id].now, all[id].then, all[id].member = all[id].now.plus(a.now[i]), all[id].then.plus(a.then[i]), i
		}
		for id, one := range all {
			all[id].Contribution = c.contribution(one.now, one.then, allNow, allThen)
		}
		slices.SortStableFunc(all, func(a, b slice) int { return cmp.Compare(math.Abs(b.Difference), math.Abs(a.Difference)) })
		table, left := Breakdown{Label: g.names[0]}, c.Observed-c.Expected
		var others slice
		for k, one := range all {
			if k >= mostContributions {
				others.now, others.then = others.now.plus(one.now), others.then.plus(one.then)
				continue
			}
			one.Value = series.ValueOf(slicing.labels[one.member], table.Label)
			table.Rows, left = append(table.Rows, one.Contribution), left-one.Difference
		}
		// The last row also takes what the whole filled in for a part's gaps.
		const rounding = 1e-9
		if len(all) > mostContributions || math.Abs(left) > rounding*(math.Abs(c.Observed)+math.Abs(c.Expected)) {
			table.Rows = append(table.Rows, Contribution{Others: true, Observed: c.level(others.now), Expected: c.level(others.then), Difference: left})
		}
		c.Contributions = append(c.Contributions, table)
	}
}
