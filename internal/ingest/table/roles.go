package table

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/options"
	"ratecurve/internal/transform"
)

// roles is what each column of a table is for.
type roles struct {
	time             *profile
	parts            *timeParts // nil unless the time is split over columns; time is then the first of them
	events           *profile
	trials, exposure *profile
	values           []*profile
	keys             []*profile // text that may tell series apart
	keysCertain      bool       // it does, whatever the times say
}

// Headers that give a column's role away.
var (
	timeNames   = []string{"time", "times", "timestamp", "ts", "t", "date", "datetime", "epoch", "unix", "unixtime", "_time", "@timestamp", "ds", "minute", "hour", "day", "week", "month", "year", "x"}
	valueNames  = []string{"value", "values", "_value", "y"}
	eventNames  = []string{"event", "events", "event_time", "arrival", "arrivals", "arrival_time"}
	seriesNames = []string{"series", "metric", "name"}
	indexNames  = []string{"", "#", "id", "index", "row", "no", "unnamed: 0"}
)

// number names a column in an option, whatever its heading.
func (p *profile) number() string { return strconv.Itoa(p.index + 1) }

func (p *profile) called(names ...string) bool {
	return slices.Contains(names, strings.ToLower(p.name))
}

// says reports whether the heading has one of the words.
func (p *profile) says(words ...string) bool {
	return slices.ContainsFunc(lex.Words(p.name), func(w string) bool { return slices.Contains(words, w) })
}

// assignRoles gives out the roles that the caller named, and then those that are plain.
func (t *table) assignRoles() (r roles, err error) {
	o := &t.options
	t.free = slices.Clone(t.columns)
	var value, key *profile
	for _, named := range []struct {
		option, name string
		role         **profile
	}{
		{"time_column", o.Time, &r.time}, {"events_column", o.Events, &r.events}, {"value_column", o.Value, &value},
		{"trials_column", o.Trials, &r.trials}, {"exposure_column", o.Exposure, &r.exposure}, {"series_column", o.Series, &key},
	} {
		if *named.role, err = t.claimNamed(named.option, named.name); err != nil {
			return r, err
		}
	}
	if key != nil {
		r.keys, r.keysCertain = []*profile{key}, true
	} else if o.Series == "" {
		r.keys = t.freeOf(lex.TextCell)
		r.keysCertain = slices.ContainsFunc(r.keys, func(p *profile) bool { return p.called(seriesNames...) })
		t.free = slices.DeleteFunc(t.free, func(p *profile) bool { return p.kind == lex.TextCell })
	}
	if r.events != nil {
		if value != nil || r.time != nil {
			return r, fault.New(fault.Conflict, "", "events_column stands in place of value_column and time_column. Give one or the other.")
		}
		return r, nil
	}
	if value != nil {
		r.values = []*profile{value}
	}
	t.findDurations(&r)
	if err := t.findTime(&r); err != nil {
		return r, err
	}
	t.claimLabels(&r)
	if t.countsRows() && r.time != nil && r.values == nil {
		t.aside, t.free = append(t.aside, t.freeOf(lex.NumberCell)...), slices.DeleteFunc(t.free, func(p *profile) bool { return p.kind == lex.NumberCell })
		r.events, r.time = r.time, nil
		return r, nil
	}
	if err := t.setAsideSerials(&r); err != nil {
		return r, err
	}
	if err := t.findNumericKeys(&r); err != nil {
		return r, err
	}
	t.findWeights(&r)
	return r, t.findValues(&r)
}

func (t *table) countsRows() bool { return t.Query.Options.Aggregate == options.Count }

// claimNamed finds a column by its header or its number from 1. "none" names no column.
func (t *table) claimNamed(option, name string) (*profile, error) {
	var found []*profile
	for _, same := range [...]func(p *profile) bool{
		func(p *profile) bool { return p.name == name },
		func(p *profile) bool { return strings.EqualFold(p.name, name) },
		func(p *profile) bool { return strconv.Itoa(p.index+1) == name },
	} {
		if len(found) == 0 && name != "" {
			found = slices.DeleteFunc(slices.Clone(t.columns), func(p *profile) bool { return !same(p) })
		}
	}
	switch {
	case name == "" || len(found) == 0 && name == "none":
		return nil, nil //nolint:nilnil // no column has the role
	case len(found) == 0:
		return nil, fault.New(fault.InvalidOption, "", "%s is %s, but the table has no such column. Use one of %s, or a column's number from 1.", option, fault.Quote(name), listNames(t.columns))
	case len(found) > 1:
		return nil, fault.New(fault.Ambiguous, "", "%s is %s, but %d columns have that name. Give the column's number from 1.", option, fault.Quote(name), len(found))
	case !slices.Contains(t.free, found[0]):
		return nil, fault.New(fault.Conflict, "", "%s names column %s, which has another role already. Name a different one.", option, fault.Quote(found[0].name))
	}
	t.free = slices.DeleteFunc(t.free, func(p *profile) bool { return p == found[0] })
	return found[0], nil
}

func listNames(columns []*profile) string {
	names := make([]string, len(columns))
	for i, p := range columns {
		names[i] = p.name
	}
	return fault.List(names)
}

// claim takes the first free column of a kind that fits, or returns nil.
func (t *table) claim(kind lex.Kind, fits func(p *profile) bool) *profile {
	i := slices.IndexFunc(t.free, func(p *profile) bool { return p.kind == kind && (fits == nil || fits(p)) })
	if i < 0 {
		return nil
	}
	p := t.free[i]
	t.free = slices.Delete(t.free, i, i+1)
	return p
}

// take claims a column that is free or a key.
func (t *table) take(r *roles, p *profile) {
	is := func(other *profile) bool { return other == p }
	t.free, r.keys = slices.DeleteFunc(t.free, is), slices.DeleteFunc(r.keys, is)
}

// spareNumbers reports whether a column of numbers can go, and leave one for the values.
func (t *table) spareNumbers(r *roles) bool { return len(t.freeOf(lex.NumberCell))+len(r.values) > 1 }

// setAside keeps the columns of numbers that fit from being taken for values, bar the last one.
func (t *table) setAside(r *roles, fits func(p *profile) bool) {
	spare := len(t.freeOf(lex.NumberCell)) + len(r.values) - 1
	t.free = slices.DeleteFunc(t.free, func(p *profile) bool {
		if spare <= 0 || p.kind != lex.NumberCell || !fits(p) {
			return false
		}
		t.aside, spare = append(t.aside, p), spare-1
		return true
	})
}

func (t *table) freeOf(kind lex.Kind) []*profile {
	return slices.DeleteFunc(slices.Clone(t.free), func(p *profile) bool { return p.kind != kind })
}

func (t *table) findWeights(r *roles) {
	spec := transform.Lookup(t.Query.Options.Family)
	if r.trials != nil || r.exposure != nil || t.Query.Trials != nil || t.Query.Exposure != nil || len(t.freeOf(lex.NumberCell))+len(r.values) < 2 {
		return
	}
	if t.options.Trials == "" && (spec == nil || spec.Trials) {
		r.trials = t.claim(lex.NumberCell, func(p *profile) bool { return p.called("trials") })
	}
	if t.options.Exposure == "" && r.trials == nil && (spec == nil || spec.Kind == transform.Counts) {
		r.exposure = t.claim(lex.NumberCell, func(p *profile) bool { return p.called("exposure") })
	}
	// Of successes and trials, the trials are the more.
	numbers := t.freeOf(lex.NumberCell)
	if r.trials == nil && t.options.Trials == "" && spec != nil && spec.Trials && len(numbers)+len(r.values) == 2 {
		most := slices.MaxFunc(numbers, func(a, b *profile) int { return cmp.Compare(a.sum, b.sum) })
		r.trials = t.claim(lex.NumberCell, func(p *profile) bool { return p == most })
		if !r.trials.called("total", "totals", "requests", "attempts", "n", "sent") {
			t.warn("trials_inferred", "Column %s was taken for the trials, which must include the successes. Set trials_column to confirm it.", fault.Quote(r.trials.name))
		}
	}
}

func (t *table) findValues(r *roles) error {
	if r.values != nil {
		return nil
	}
	numbers := t.freeOf(lex.NumberCell)
	counted := t.Query.Options.Fit.Bins > 0 || t.Query.Options.Time().Step.Seconds > 0
	switch {
	case len(numbers) == 0 && r.time != nil && r.parts == nil && len(t.freeOf(lex.GapCell)) == 0 && (counted && len(r.keys) == 0 || r.time.called(eventNames...)):
		r.events, r.time = r.time, nil
	case len(numbers) == 1 && r.time == nil && (numbers[0].called(eventNames[2:]...) || counted && numbers[0].ordered() && numbers[0].called(append(timeNames, eventNames...)...)):
		r.events = t.claim(lex.NumberCell, nil)
	case len(numbers) == 0:
		return fault.New(fault.NoData, "", "None of the columns %s holds numbers. Send values. If each row is an event, set aggregate=count with a step, or events_column, to count them.", listNames(t.columns))
	case len(numbers) == 1 && r.time == nil && len(r.keys) > 0 && numbers[0].unixLike() && numbers[0].even():
		return fault.New(fault.NoData, "", "Column %s holds Unix times, and none of the columns %s holds numbers. Send values beside the times, or set value_column to it if it holds them.", fault.Quote(numbers[0].name), listNames(r.keys))
	case t.Route == options.Batch || t.Route == options.Explain && len(r.keys) == 0 || len(numbers) == 1:
		// In a batch, an empty column is a series that says it has no data.
		t.free = slices.DeleteFunc(t.free, func(p *profile) bool {
			named := p.name != "" && p.name != strconv.Itoa(p.index+1)
			take := p.kind == lex.NumberCell || p.kind == lex.GapCell && named && t.Route.Many()
			if take {
				r.values = append(r.values, p)
			}
			return take
		})
	default:
		p := t.claim(lex.NumberCell, func(p *profile) bool { return p.called(valueNames...) })
		if p == nil || t.claim(lex.NumberCell, func(p *profile) bool { return p.called(valueNames...) }) != nil {
			return fault.At(fault.Ambiguous, numbers[1].place(max(t.body.next-1, 1)), "Columns %s all hold numbers. Set value_column to one of them, or send the table to /smooth/batch for all.", listNames(numbers)).
				Trying("value_column", numbers[len(numbers)-1].number())
		}
		r.values = []*profile{p}
	}
	return nil
}
