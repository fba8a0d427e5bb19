package ingest

import (
	"maps"
	"net/url"
	"slices"
	"strings"
)

// tableOptions say how to read a table. They come in the query only.
type tableOptions struct {
	value, time, trials, exposure, series, events string // columns, by name or number
	delimiter, decimal, units                     string
	given                                         string // the name of one that is set
}

type tableOption struct {
	field func(*tableOptions) *string
	parse func(name, text string) (string, error)
}

var tableOptionsByName = map[string]tableOption{
	"value_column":    {func(t *tableOptions) *string { return &t.value }, verbatim},
	"time_column":     {func(t *tableOptions) *string { return &t.time }, verbatim},
	"trials_column":   {func(t *tableOptions) *string { return &t.trials }, verbatim},
	"exposure_column": {func(t *tableOptions) *string { return &t.exposure }, verbatim},
	"series_column":   {func(t *tableOptions) *string { return &t.series }, verbatim},
	"events_column":   {func(t *tableOptions) *string { return &t.events }, verbatim},
	"delimiter":       {func(t *tableOptions) *string { return &t.delimiter }, oneOf("comma", "semicolon", "tab", "pipe", "space", "none")},
	"decimal":         {func(t *tableOptions) *string { return &t.decimal }, oneOf("point", "comma")},
	"units":           {func(t *tableOptions) *string { return &t.units }, oneOf("scale", "ignore")},
}

var queryNames = append(slices.Sorted(maps.Keys(tableOptionsByName)), "trials", "exposure")

func (q *Query) read(pairs url.Values, route Route) error {
	for _, name := range slices.Sorted(maps.Keys(pairs)) {
		texts := pairs[name]
		if name == "params.variance" {
			texts = []string{strings.Join(texts, ",")}
		}
		if len(slices.Compact(texts)) > 1 {
			return conflict(name)
		}
		if err := q.set(name, texts[0], route); err != nil {
			return err
		}
	}
	return nil
}

func (q *Query) set(name, text string, route Route) (err error) {
	if opt, ok := tableOptionsByName[name]; ok {
		q.table.given = name
		*opt.field(&q.table), err = opt.parse(name, strings.TrimSpace(text))
		return err
	}
	if name != "trials" && name != "exposure" {
		return q.Options.set(name, text, route, queryNames)
	}
	x, err := parseParam(name, text)
	c := &column{x: []float64{x}, scalar: true, locator: locator{name: name, pointer: pointerTo(name)}}
	if name == "trials" {
		q.trials = c
	} else {
		q.exposure = c
	}
	return err
}
