package calendar

import (
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"sort"
	"strings"
	"time"

	"ratecurve/internal/fault"
)

// Dates are the caller's own, in the order of time. None overlaps another: where two did, the shorter one has the overlap.
type Dates struct{ spans []span }

// span is a named stretch of the local clock, in seconds, without its end.
type span struct {
	name     string
	from, to float64
}

// The bounds on a calendar.
const (
	MaxDates     = 1000
	maxNameBytes = 100
)

type entry struct {
	Name  string `json:"name"`
	Start string `json:"start"`
	End   string `json:"end"`
}

// form is how an option writes its entries.
type form struct {
	named  bool
	short  *regexp.Regexp // in a query
	wanted string
}

const shortStretch = `\s*(\d{4}-.*?)\s*(?:(?:\.\.|/)\s*(.*?)\s*)?$`

var (
	namedForm = form{true, regexp.MustCompile(`^\s*(.*?)\s*:` + shortStretch),
		`a list such as [{"name": "sale", "start": "2026-02-13", "end": "2026-02-15"}], or in a query sale:2026-02-13..2026-02-15,launch:2026-05-04`}
	plainForm = form{false, regexp.MustCompile(`^()` + shortStretch),
		`a list such as [{"start": "2026-02-13", "end": "2026-02-15"}], or in a query 2026-02-13..2026-02-15,2026-05-04`}
)

// ParseDates reads the value of an option that lists named dates: as JSON, or as name:start..end with commas between.
func ParseDates(name, text string) (*Dates, error) { return namedForm.parse(name, text) }

// ParseStretches reads a list of dates that need no names.
func ParseStretches(name, text string) (*Dates, error) { return plainForm.parse(name, text) }

func (f form) parse(name, text string) (*Dates, error) {
	var entries []entry
	if strings.HasPrefix(text, "[") {
		decoder := json.NewDecoder(strings.NewReader(text))
		if decoder.DisallowUnknownFields(); decoder.Decode(&entries) != nil || decoder.InputOffset() < int64(len(text)) {
			return nil, fault.Invalid(name, text, f.wanted)
		}
	} else {
		for item := range strings.SplitSeq(text, ",") {
			parts := f.short.FindStringSubmatch(item)
			if parts == nil {
				return nil, fault.Invalid(name, item, f.wanted)
			}
			entries = append(entries, entry{strings.Clone(parts[1]), parts[2], parts[3]})
		}
	}
	refuse := func(i int, format string, args ...string) error {
		words := strings.NewReplacer("{1}", fault.Quote(args[0]), "{2}", fault.Quote(args[len(args)-1])).Replace(format)
		return fault.New(fault.InvalidOption, fault.PointerTo(name), "Entry %d of %s %s", i+1, name, words)
	}
	if len(entries) > MaxDates {
		return nil, fault.New(fault.InvalidOption, fault.PointerTo(name), "%s has %d entries, more than the limit of %d. Join dates that follow one another.", name, len(entries), MaxDates)
	}
	spans := make([]span, len(entries))
	for i, e := range entries {
		e.End = cmp.Or(e.End, e.Start)
		if !f.named {
			e.Name = name
		}
		from, _, startRead := localTime(e.Start)
		last, length, endRead := localTime(e.End)
		switch {
		case strings.TrimSpace(e.Name) == "" || len(e.Name) > maxNameBytes:
			return nil, refuse(i, "has the name {1}. Give it a name of 1 to 100 bytes; dates with the same name share one effect.", e.Name)
		case !startRead || !endRead:
			return nil, refuse(i, "runs from {1} to {2}. Write each as a local date, such as 2026-02-13, or a local time, such as 2026-02-13T18:00.", e.Start, e.End)
		case last+length <= from:
			return nil, refuse(i, "ends at {2}, before it starts at {1}. Both are included, so end must be start or later.", e.Start, e.End)
		}
		spans[i] = span{e.Name, from, last + length}
	}
	return &Dates{flatten(spans)}, nil
}

// localTime reads a date or a time, and gives the length of what it names. An offset is passed over, as the clock is the series' own.
func localTime(text string) (seconds, length float64, ok bool) {
	text = strings.Replace(text, " ", "T", 1)
	for _, layout := range [...]string{time.DateOnly, "2006-01-02T15:04", "2006-01-02T15:04:05", time.RFC3339} {
		if t, err := time.Parse(layout, text); err == nil {
			_, east := t.Zone()
			if length = 1; layout == time.DateOnly {
				length = day
			}
			return float64(t.Unix() + int64(east)), length, true
		}
	}
	return 0, 0, false
}

func flatten(spans []span) (flat []span) {
	var edges []float64
	for _, s := range spans {
		edges = append(edges, s.from, s.to)
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	slices.SortStableFunc(spans, func(a, b span) int { return cmp.Compare(a.to-a.from, b.to-b.from) })
	for k := 1; k < len(edges); k++ {
		if at := slices.IndexFunc(spans, func(s span) bool { return s.from < edges[k] && edges[k] <= s.to }); at >= 0 {
			flat = append(flat, span{spans[at].name, edges[k-1], edges[k]})
		}
	}
	return flat
}

// Overlap reports whether any of the dates lies between two times of the local clock.
func (d *Dates) Overlap(from, to float64) bool {
	_, next := d.around(from)
	return next.name != "" && next.from < to
}

// around returns the last span that has ended by a time, and the next. One that is not there is zero.
func (d *Dates) around(seconds float64) (before, next span) {
	if d == nil {
		return before, next
	}
	at := sort.Search(len(d.spans), func(k int) bool { return d.spans[k].to > seconds })
	if at > 0 {
		before = d.spans[at-1]
	}
	if at < len(d.spans) {
		next = d.spans[at]
	}
	return before, next
}
