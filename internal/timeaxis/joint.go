package timeaxis

import (
	"cmp"
	"slices"

	"ratecurve/internal/quota"
)

// LayTogether puts several columns of times on one grid. It returns the grid, and each column's rows on it.
func LayTogether(all []*Times, events bool, o *Options, budget *quota.Budget) (grid *Layout, each []*Layout, err error) {
	const distinctBytes = 64
	joint, err := NewTimes(all[0].Locator, 0, 0, budget)
	if err != nil {
		return nil, nil, err
	}
	joint.Lines = nil
	// Columns that are alike, as most are, share their work.
	index, alike := map[float64]int32{}, func(k int) bool { return k > 0 && slices.Equal(all[k].line.seconds, all[k-1].line.seconds) }
	var distinct []float64
	for k, t := range all {
		line, err := t.read(o)
		if err = cmp.Or(err, budget.Ended()); err != nil {
			return nil, nil, err
		} else if alike(k) {
			continue
		}
		for row, seconds := range line.seconds {
			if _, known := index[seconds]; !known {
				index[seconds], distinct = int32(len(distinct)), append(distinct, seconds)
				if err := cmp.Or(joint.Add(t.At(row)), budget.Charge(distinctBytes)); err != nil {
					return nil, nil, err
				}
			}
		}
	}
	joint.Hints, joint.line = all[0].Hints, new(*all[0].line)
	joint.line.seconds, joint.line.layout = distinct, nil
	lay := Lay
	if events {
		lay = LayEvents
	}
	if grid, err = lay(joint, o, budget); err != nil {
		return nil, nil, err
	}
	for k, t := range all {
		if alike(k) {
			each = append(each, each[k-1])
			continue
		}
		own, _, err := t.line.lay(grid.step, budget)
		if err != nil {
			return nil, nil, err
		}
		for row, seconds := range t.line.seconds {
			own.slots[row] = grid.slots[index[seconds]]
		}
		own.origin, own.steps, own.pooled = grid.origin, grid.steps, true
		each = append(each, own)
	}
	return grid, each, nil
}

// Place is the step that holds a time, which may be before the grid or after it. The name is that of the option that gives it.
func (l *Layout) Place(name, text string) (float64, error) {
	seconds, err := l.line.instant(name, text, true)
	if err != nil || l.step.Seconds == 0 {
		return 0, err
	}
	return l.step.index(seconds+l.step.Seconds/1e3, l.origin, l.line.zone), nil
}

// Back is the first of the steps that together have a length, and that end with the grid or, if asOf is later, then.
func (l *Layout) Back(length Step, asOf string) (float64, error) {
	if l.step.Seconds == 0 {
		return 0, nil
	}
	end := float64(l.steps)
	if asOf != "" {
		now, err := l.line.instant("as_of", asOf, true)
		if err != nil {
			return 0, err
		}
		end = max(end, l.before(now))
	}
	if length.Months > 0 && l.dated() && end < farthest/l.step.Seconds {
		return min(l.before(length.after(l.start(int(end)), -1, l.line.zone)), end-1), nil
	}
	return end - max(l.StepsIn(length), 1), nil
}
