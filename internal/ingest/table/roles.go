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
	free    []*profile // the columns without a role
	aside   []*profile // those that describe the rows, and are no values
	remarks notes      // the frame's warnings, and those on its roles

	time             *profile
	parts            *timeParts // nil unless the time is split over columns; time is then the first of them
	events           *profile
	trials, exposure *profile
	weight           *profile // of each value, which is a mean
	factor           *profile // by which the values are multiplied
	values           []*profile
	keys             []*profile // text that may tell series apart
	keysCertain      bool       // it does, whatever the times say
}

// casting is roles on their way.
type casting struct {
	frame
	roles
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
func (p *profile) number() string { return strconv.Itoa(p.column) }

func (p *profile) called(names ...string) bool {
	return slices.Contains(names, strings.ToLower(p.name))
}

// says reports whether the heading has one of the words.
func (p *profile) says(words ...string) bool {
	return slices.ContainsFunc(lex.Words(p.name), func(w string) bool { return slices.Contains(words, w) })
}

func rolesOf(f frame) (roles, error) {
	f.columns = copies(f.columns)
	r := casting{f, roles{free: slices.Clone(f.columns)}}
	err := r.cast()
	r.remarks = r.notes
	return r.roles, err
}

func (r *casting) cast() error {
	if err := r.assign(); err != nil {
		return err
	}
	if r.innerBlank > 0 && r.time == nil && r.events == nil {
		r.warn("blank_rows", "Blank rows were passed over, first above line %d. If they stand for missing values, write NA in them.", r.innerBlank)
	}
	if r.weight != nil && cmp.Or(r.trials, r.exposure) != nil {
		return fault.New(fault.Conflict, "", "weight_column is for means, and does not go with trials or exposure. Give one of them.")
	}
	if r.trials != nil && r.exposure != nil {
		return fault.New(fault.Conflict, "", "trials_column and exposure_column do not go together. Use trials for proportions, or exposure for counts.")
	}
	return r.pruneKeys()
}

// assign gives out the roles that the caller named, and then those that are plain.
func (r *casting) assign() (err error) {
	o := &r.options
	var key *profile
	if err := r.claimValues(); err != nil {
		return err
	}
	for _, named := range []struct {
		option, name string
		role         **profile
	}{
		{"time_column", o.Time, &r.time}, {"events_column", o.Events, &r.events}, {"weight_column", o.Weight, &r.weight},
		{"trials_column", o.Trials, &r.trials}, {"exposure_column", o.Exposure, &r.exposure}, {"series_column", o.Series, &key},
	} {
		if *named.role, err = r.claimNamed(named.option, named.name); err != nil {
			return err
		}
	}
	r.setAsideReferences()
	if key != nil {
		r.keys, r.keysCertain = []*profile{key}, true
	} else if o.Series == "" {
		r.keys = r.freeOf(lex.TextCell)
		r.keysCertain = slices.ContainsFunc(r.keys, func(p *profile) bool { return p.called(seriesNames...) })
		r.free = slices.DeleteFunc(r.free, func(p *profile) bool { return p.kind == lex.TextCell })
	}
	if r.events != nil {
		if r.values != nil || r.time != nil {
			return fault.New(fault.Conflict, "", "events_column stands in place of value_column and time_column. Give one or the other.")
		}
		return nil
	}
	r.findDurations()
	if err := r.findTime(); err != nil {
		return err
	}
	r.claimLabels()
	if r.countsRows() && r.time != nil && r.values == nil {
		r.aside, r.free = append(r.aside, r.freeOf(lex.NumberCell)...), slices.DeleteFunc(r.free, func(p *profile) bool { return p.kind == lex.NumberCell })
		r.events, r.time = r.time, nil
		return nil
	}
	if err := r.setAsideSerials(); err != nil {
		return err
	}
	if err := r.findNumericKeys(); err != nil {
		return err
	}
	r.setAside((*profile).isReference)
	r.findWeights()
	return r.findValues()
}

// claimValues takes the column that value_column names or, if none has that name, the two of a product or those of a list.
func (r *casting) claimValues() error {
	names, product := []string{r.options.Value}, false
	switch whole := r.options.Value; {
	case whole == "" && r.Query.Options.Aggregate == options.Distinct:
		return fault.New(fault.MissingField, "/value_column", "aggregate=distinct needs value_column, for the things to count. Use one of %s.", listNames(r.columns))
	case len(r.find(whole)) > 0:
	case strings.Count(whole, "*") == 1:
		names, product = strings.Split(whole, "*"), true
	case strings.Contains(whole, ",") && r.Route.Many():
		names = strings.Split(whole, ",")
	}
	for _, name := range names {
		p, err := r.claimNamed("value_column", strings.TrimSpace(name))
		if err != nil {
			return err
		} else if p != nil {
			r.values = append(r.values, p)
		}
	}
	if product && len(r.values) < 2 {
		return fault.Invalid("value_column", r.options.Value, "a column, or a product of two such as Quantity*UnitPrice")
	} else if product {
		r.values, r.factor = r.values[:1], r.values[1]
	}
	return nil
}

func (in *input) countsRows() bool { return in.Query.Options.Aggregate == options.Count }

// claimNamed finds a column by its header or its number from 1. "none" names no column.
func (r *casting) claimNamed(option, name string) (*profile, error) {
	found := r.find(name)
	switch {
	case name == "" || len(found) == 0 && name == "none":
		return nil, nil //nolint:nilnil // no column has the role
	case len(found) == 0:
		return nil, fault.New(fault.InvalidOption, "", "%s is %s, but the table has no such column. Use one of %s, or a column's number from 1.", option, fault.Quote(name), listNames(r.columns))
	case len(found) > 1:
		return nil, fault.New(fault.Ambiguous, "", "%s is %s, but several columns have that name: %s. Give the column's number from 1.", option, fault.Quote(name), listNames(found)).Trying(option, found[0].number())
	case !slices.Contains(r.free, found[0]):
		return nil, fault.New(fault.Conflict, "", "%s names column %s, which has another role already. Name a different one.", option, fault.Quote(found[0].name))
	}
	r.free = slices.DeleteFunc(r.free, func(p *profile) bool { return p == found[0] })
	return found[0], nil
}

// claim takes the first free column of a kind that fits, or returns nil.
func (r *casting) claim(kind lex.Kind, fits func(p *profile) bool) *profile {
	i := slices.IndexFunc(r.free, func(p *profile) bool { return p.kind == kind && (fits == nil || fits(p)) })
	if i < 0 {
		return nil
	}
	p := r.free[i]
	r.free = slices.Delete(r.free, i, i+1)
	return p
}

// take claims a column that is free or a key.
func (r *casting) take(p *profile) {
	is := func(other *profile) bool { return other == p }
	r.free, r.keys = slices.DeleteFunc(r.free, is), slices.DeleteFunc(r.keys, is)
}

// spareNumbers reports whether a column of numbers can go, and leave one for the values.
func (r *casting) spareNumbers() bool { return len(r.freeOf(lex.NumberCell))+len(r.values) > 1 }

// setAside keeps the columns of numbers that fit from being taken for values, bar the last one.
func (r *casting) setAside(fits func(p *profile) bool) {
	spare := len(r.freeOf(lex.NumberCell)) + len(r.values) - 1
	r.free = slices.DeleteFunc(r.free, func(p *profile) bool {
		if spare <= 0 || p.kind != lex.NumberCell || !fits(p) {
			return false
		}
		r.aside, spare = append(r.aside, p), spare-1
		return true
	})
}

func (r *casting) freeOf(kind lex.Kind) []*profile {
	return slices.DeleteFunc(slices.Clone(r.free), func(p *profile) bool { return p.kind != kind })
}

func (r *casting) findWeights() {
	spec := transform.Lookup(r.Query.Options.Family)
	if r.trials != nil || r.exposure != nil || r.weight != nil || r.Query.Trials != nil || r.Query.Exposure != nil || len(r.freeOf(lex.NumberCell))+len(r.values) < 2 {
		return
	}
	if r.options.Trials == "" && (spec == nil || spec.Trials) {
		r.trials = r.claim(lex.NumberCell, func(p *profile) bool { return p.called("trials") })
	}
	if r.options.Exposure == "" && r.trials == nil && (spec == nil || spec.Kind == transform.Counts) {
		r.exposure = r.claim(lex.NumberCell, func(p *profile) bool { return p.called("exposure") })
	}
	// Of successes and trials, the trials are the more.
	numbers := r.freeOf(lex.NumberCell)
	if r.trials == nil && r.options.Trials == "" && spec != nil && spec.Trials && len(numbers)+len(r.values) == 2 {
		most := slices.MaxFunc(numbers, func(a, b *profile) int { return cmp.Compare(a.sum, b.sum) })
		r.trials = r.claim(lex.NumberCell, func(p *profile) bool { return p == most })
		if !r.trials.called("total", "totals", "requests", "attempts", "n", "sent") {
			r.warn("trials_inferred", "Column %s was taken for the trials, which must include the successes. Set trials_column to confirm it.", fault.Quote(r.trials.name))
		}
	}
}

func (r *casting) findValues() error {
	if r.values != nil {
		return nil
	}
	numbers := r.freeOf(lex.NumberCell)
	counted := r.Query.Options.Fit.Bins > 0 || r.Query.Options.Time().Step.Seconds > 0
	switch {
	case len(numbers) == 0 && r.time != nil && r.parts == nil && len(r.freeOf(lex.GapCell)) == 0 && (counted && len(r.keys) == 0 || r.time.called(eventNames...)):
		r.events, r.time = r.time, nil
	case len(numbers) == 1 && r.time == nil && (numbers[0].called(eventNames[2:]...) || counted && numbers[0].ordered() && numbers[0].called(append(timeNames, eventNames...)...)):
		r.events = r.claim(lex.NumberCell, nil)
	case len(numbers) == 0:
		return fault.New(fault.NoData, "", "None of the columns %s holds numbers. Send values. If each row is an event, set aggregate=count with a step, or events_column, to count them.", listNames(r.columns))
	case len(numbers) == 1 && r.time == nil && len(r.keys) > 0 && numbers[0].unixLike() && numbers[0].even():
		return fault.New(fault.NoData, "", "Column %s holds Unix times, and none of the columns %s holds numbers. Send values beside the times, or set value_column to it if it holds them.", fault.Quote(numbers[0].name), listNames(r.keys))
	case r.Route == options.Batch || r.Route == options.Explain && len(r.keys) == 0 || len(numbers) == 1:
		// In a batch, an empty column is a series that says it has no data.
		r.free = slices.DeleteFunc(r.free, func(p *profile) bool {
			named := p.name != "" && p.name != p.number()
			take := p.kind == lex.NumberCell || p.kind == lex.GapCell && named && r.Route.Many()
			if take {
				r.values = append(r.values, p)
			}
			return take
		})
	default:
		p := r.claim(lex.NumberCell, func(p *profile) bool { return p.called(valueNames...) })
		if p == nil || r.claim(lex.NumberCell, func(p *profile) bool { return p.called(valueNames...) }) != nil {
			return fault.At(fault.Ambiguous, numbers[1].place(max(r.body.next-1, 1)), "Columns %s all hold numbers. Set value_column to one of them, or send the table to /smooth/batch for all. If each row is an event, such as a ticket, set aggregate=count with a step.", listNames(numbers)).
				Trying("value_column", numbers[len(numbers)-1].number())
		}
		r.values = []*profile{p}
	}
	return nil
}
