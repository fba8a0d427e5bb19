package jsontable

import (
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
)

var dataFields = []string{"values", "trials", "exposure", "times", "events", "params"}

// Takes reports whether a body is sound JSON that is not meant as the API's own form, whose faults must stand.
func Takes(src *series.Source) bool {
	r := &reader{Source: src}
	v := r.document()
	if v.lines {
		v = r.first(v).value
		return r.err == nil && (v.isArray() || !r.isOwn(v))
	}
	return r.err == nil && (v.isArray() && r.first(v).nested() || v.isObject() && !r.isOwn(v))
}

// isOwn reports whether an object has a field that only the API has, holds its data as the API does, or is an answer of Prometheus.
func (r *reader) isOwn(object value) bool {
	var values, otherTimes, hasOptions, misspelt, nested bool
	known := options.Names(r.Route)
	for m := range r.each(object) {
		switch first := r.first(m.value); {
		case m.name == "family" && m.isString(), m.name == "errorType", m.name == "events" && r.isFlat(m.value), m.name == "series" && r.isBatch(m.value):
			return true
		case m.name == "data" && m.isObject() && r.has(m.value, "resultType"):
			return true
		case m.name == "values" && !first.nested() && !m.isObject():
			values = true
		case m.name != "times" && r.isFlat(m.value) && (namesTime(m.name) || isTime(first.Text) || m.name == "labels"):
			otherTimes = true
		case r.isFlat(m.value):
			near := fault.Nearest(m.name, dataFields)
			misspelt = misspelt || near != "" && near != m.name && m.name != "value" && !strings.HasPrefix(m.name, near)
		case !m.nested() && len(m.name) < 32 && !isPosition(m.name):
			hasOptions = hasOptions || fault.Nearest(m.name, known) != ""
		}
		nested = nested || m.nested()
	}
	return misspelt || values && (!otherTimes || hasOptions) || !nested && !isPosition(r.first(object).name) && r.length(object) < 2
}

func (r *reader) has(object value, name string) bool {
	for m := range r.each(object) {
		if m.name == name {
			return true
		}
	}
	return false
}

// isBatch reports whether a list of series is the API's: some entry holds data as the API does, or none holds anything else.
func (r *reader) isBatch(list value) bool {
	foreign := list.isObject()
	for entry := range r.each(list) {
		foreign = foreign || entry.isArray() || !entry.nested() && !r.Route.Many()
		for m := range r.each(entry.value) {
			if list.isArray() && r.isFlat(m.value) && (m.name == "values" || m.name == "events") {
				return r.isOwn(entry.value)
			}
			foreign = foreign || m.name != "" && !slices.Contains(dataFields, m.name) && m.name != "labels" && (m.nested() && fault.Nearest(m.name, dataFields) == "" || isTime(m.Text))
		}
	}
	return !foreign
}
