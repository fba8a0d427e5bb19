// Package jsontable reads any JSON that holds a table: rows of objects or arrays,
// JSON Lines, parallel arrays, or a map from time to value, however it is nested.
// It turns the table into records, and the table reader gives their columns roles.
package jsontable

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/table"
	"ratecurve/internal/lex"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
)

// Read parses a body that Takes has accepted.
func Read(src *series.Source) (*series.Request, error) {
	if src.Query.Options.Table.Delimiter != "" {
		return nil, fault.Inapplicable("delimiter", "to a table in text, not to JSON")
	}
	r := &reader{Source: src}
	body := r.document()
	request := &series.Request{Options: src.Query.Options}
	tables := r.choose(r.find(body, surroundings{}), request)
	points := 0
	for _, t := range tables {
		text, named := r.records(t)
		if r.err != nil {
			break
		}
		records := *src
		records.Text = lex.View(text)
		part, err := table.ReadRecords(&records, t.pointer, named)
		if f, ok := errors.AsType[*fault.Error](err); ok && len(tables) > 1 && f.Code != fault.TooManyPoints && f.Code != fault.TooManySeries {
			part = &series.Request{Series: []*series.Series{{Options: request.Options, Err: err}}} // it fails alone
		} else if err != nil {
			return nil, err
		}
		for _, s := range part.Series {
			if t.identify(s, len(part.Series) > 1, len(tables) > 1); !r.charge(series.SeriesBytes + series.LabelBytes*len(s.Labels)) {
				break
			} else if points += s.Rows(); points > r.Points {
				return nil, r.TooManyPoints(fault.Place{Pointer: t.pointer})
			}
		}
		if request.Series = append(request.Series, part.Series...); len(request.Series) > r.Series {
			return nil, r.TooManySeries(fault.Place{Pointer: t.pointer})
		}
		for _, w := range part.Warnings {
			if len(tables) == 1 || !slices.ContainsFunc(request.Warnings, func(old fault.Warning) bool { return old.Code == w.Code }) {
				request.Warnings = append(request.Warnings, w)
			}
		}
	}
	request.Warnings = append(request.Warnings, r.warnings(body)...)
	return request, r.err
}

var position = regexp.MustCompile(`/\d+\b`)

// kind is the same for the tables of a list of series, and for tables with the same columns.
func (r *reader) kind(t *found) string {
	names := slices.Clone(t.names)
	for _, column := range t.columns {
		names = append(names, column.name)
	}
	for cell := range r.each(r.first(t.rows).value) {
		names = append(names, cell.name)
	}
	return strings.Join(names, "\x00")
}

// choose takes the tables that the caller points at, or else those with times and numbers.
func (r *reader) choose(all []*found, request *series.Request) []*found {
	if asked := request.Options.Table.Pointer; asked != "" && r.err == nil {
		chosen := slices.DeleteFunc(slices.Clone(all), func(t *found) bool {
			return !strings.Contains(t.pointer+"/", "/"+strings.Trim(asked, "/")+"/") && (asked != "/" || t.pointer != "")
		})
		if len(chosen) == 0 {
			r.err = fault.New(fault.InvalidOption, "", "table is %s, but the JSON has no table there. Use one of %s.", fault.Quote(asked), pointers(all))
		}
		all = chosen
	}
	rank := func(t *found) (n int) {
		if t.numeric {
			n += 2
		}
		if t.timed {
			n++
		}
		return n
	}
	if r.err == nil && len(all) == 0 {
		r.err = fault.New(fault.NoData, "", `The JSON holds no table. Send rows such as [{"time": "2026-03-01", "value": 3}], or {"family": "poisson", "values": [3, 5, 4]}.`)
	}
	if r.err != nil {
		return nil
	}
	best := rank(slices.MaxFunc(all, func(a, b *found) int { return rank(a) - rank(b) }))
	passed := slices.DeleteFunc(slices.Clone(all), func(t *found) bool { return rank(t) == best || !t.numeric || t.columns == nil && r.length(t.rows) < 3 })
	all = slices.DeleteFunc(all, func(t *found) bool { return rank(t) < best })
	place, kind := position.ReplaceAllString(all[0].pointer, "/"), r.kind(all[0])
	switch {
	case slices.ContainsFunc(all, func(t *found) bool { return position.ReplaceAllString(t.pointer, "/") != place && r.kind(t) != kind }):
		r.err = fault.New(fault.Ambiguous, all[1].pointer, "The JSON holds several tables: %s. Set table to one of them.", pointers(all)).Trying("table", all[0].pointer)
	case len(all) > 1 && !r.Route.Many():
		r.err = fault.New(fault.Ambiguous, all[1].pointer, "The JSON holds %d series: %s. Send it to /smooth/batch, or set table to one of them.", len(all), pointers(all))
	case len(all) > r.Series:
		r.err = r.TooManySeries(fault.Place{})
	case len(passed) > 0:
		request.Warnings = append(request.Warnings, fault.Warn("unused_tables", "The tables at %s have no times, and were not used. Set table to read one.", pointers(passed)))
	}
	return all
}

func pointers(tables []*found) string {
	const most = 6
	var quoted []string
	for _, t := range tables[:min(len(tables), most)] {
		quoted = append(quoted, strconv.Quote(fault.ClipTo(cmp.Or(t.pointer, "/"), 200)))
	}
	if len(tables) > most {
		quoted = append(quoted, "…")
	}
	return cmp.Or(strings.Join(quoted, ", "), "none")
}

// identify gives a series the labels around its table, and a name from them.
func (t *found) identify(s *series.Series, oneOfColumns, oneOfTables bool) {
	name := ""
	for _, word := range [...]string{"target", "label", "name", "__name__", "metric", "key", "id"} {
		if i := slices.IndexFunc(t.labels, func(l series.Label) bool { return strings.EqualFold(l.Name, word) }); i >= 0 && name == "" {
			name = t.labels[i].Value
		}
	}
	if name == "" && oneOfTables {
		name = strings.TrimPrefix(t.pointer, "/")
	}
	if name != "" && oneOfColumns {
		name += " " + s.Name
	}
	if s.Name = fault.ClipTo(cmp.Or(name, s.Name), series.MaxNameBytes); t.labels != nil {
		own := s.Labels
		s.Labels = append(slices.DeleteFunc(slices.Clone(t.labels), func(l series.Label) bool {
			return slices.ContainsFunc(own, func(other series.Label) bool { return other.Name == l.Name })
		}), own...)
	}
}

// warnings tell of a partial answer, and of members that look like options.
func (r *reader) warnings(body value) (all []fault.Warning) {
	if r.partial {
		all = append(all, series.PartialAnswer)
	}
	for m := range r.each(body) {
		// Many answers repeat the range and the form that they were asked for.
		if !m.nested() && options.ScopeOf(m.name) != 0 && !slices.Contains([]string{"start", "end", "step", "period", "format", "units", "table"}, m.name) {
			return append(all, fault.Warn("unused_option", "%s stands beside a table, where it is not read as an option. Put it in the query.", fault.Quote(m.name)))
		}
	}
	return all
}
