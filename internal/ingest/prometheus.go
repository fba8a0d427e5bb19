package ingest

import (
	"strconv"
	"strings"

	"ratecurve/internal/fault"
)

// promFields are the members of a Prometheus API answer.
var promFields = []string{"status", "data", "errorType", "error", "warnings", "infos"}

// promEnvelope is what a Prometheus answer says besides its series.
type promEnvelope struct {
	present                              bool
	status, errorType, error, resultType string
	warnings                             []string
}

// maxUpstreamText bounds how much of Prometheus's own words an answer repeats.
const maxUpstreamText = 400

func (r *jsonReader) promText() (string, error) {
	t, err := r.token()
	return strings.Clone(fault.ClipTo(t.text, maxUpstreamText)), err
}

func (r *jsonReader) promField(name string) (err error) {
	p := &r.prom
	p.present = true
	switch {
	case name == "status":
		p.status, err = r.promText()
	case name == "errorType":
		p.errorType, err = r.promText()
	case name == "error":
		p.error, err = r.promText()
	case name == "data" && r.peek() == '{':
		err = r.object(r.promData)
	case name == "data" && r.peek() == '[':
		err = fault.New(fault.UnknownField, "/data", `"data" is not a known field; did you mean "values"? From Prometheus, send the answer of /api/v1/query_range.`)
	case r.peek() == '[':
		err = r.array(func(i int) error {
			text, err := r.promText()
			if i < 10 {
				p.warnings = append(p.warnings, text)
			}
			return err
		})
	default:
		err = r.skip()
	}
	return err
}

func (r *jsonReader) promData(name string) (err error) {
	switch {
	case name == "resultType":
		if r.prom.resultType, err = r.promText(); err == nil && r.prom.resultType != "matrix" {
			return notARange(r.prom.resultType)
		}
		return err
	case name != "result":
		return r.skip() // statistics, and whatever other servers add
	case r.peek() != '[':
		return r.wrongType("/data/result", "the answer of /api/v1/query_range as it came")
	}
	r.entries = []*Series{}
	return r.array(func(i int) error {
		root := "/data/result/" + strconv.Itoa(i)
		if i == r.limits.Series {
			return r.limits.tooManySeries(fault.Place{Pointer: root})
		}
		if r.peek() != '{' {
			return notARange("scalar")
		}
		s := &Series{values: &column{locator: locator{name: "values", pointer: root + "/values", suffix: "/1"}}}
		r.entries = append(r.entries, s)
		return r.object(func(name string) error { return r.promSeries(s, name, root) })
	})
}

func notARange(resultType string) error {
	return fault.New(fault.UpstreamError, "/data/resultType",
		"This is Prometheus's answer to an instant query (result type %s), which has no history. Ask /api/v1/query_range, with start, end and step.", fault.Quote(resultType))
}

func (r *jsonReader) promSeries(s *Series, name, root string) (err error) {
	switch name {
	case "metric":
		s.Labels, err = r.labels(root + "/metric")
		s.Name = promName(s.Labels)
		return err
	case "value", "histogram":
		return notARange("vector")
	case "histograms":
		s.Err = fault.New(fault.UpstreamError, root+"/histograms", "This series holds native histograms. Query a number from them, such as histogram_count().")
	case "values":
		return r.promSamples(s)
	}
	return r.skip()
}

func (r *jsonReader) promSamples(s *Series) error {
	const want = `an array of [time, "value"] pairs`
	c := s.values
	if r.peek() != '[' || s.times != nil {
		return r.wrongType(c.pointer, want)
	}
	s.times = &Times{locator: locator{name: "the time of values", pointer: c.pointer, suffix: "/0"}}
	room := r.limits.Points - r.used["values"]
	defer func() { r.used["values"] += len(c.x) }()
	return r.array(func(i int) error {
		if i == room {
			return r.limits.tooManyPoints(fault.Place{Pointer: c.pointer})
		}
		if r.peek() != '[' {
			return r.wrongType(c.pointer, want)
		}
		var pair [3]token
		if err := r.array(func(k int) (err error) { pair[min(k, 2)], err = r.token(); return err }); err != nil {
			return err
		}
		x, ok := plainNumber(pair[1].text)
		if v := pair[1].text; v == "NaN" || v == "+Inf" || v == "-Inf" || v == "Inf" {
			x, ok = nan, true
		}
		if (!ok || pair[2] != token{} || pair[0].kind != numberKind) && s.Err == nil {
			s.Err = c.fault(fault.InvalidValue, i, `is not a pair of a time and a number. Send Prometheus's answer as it came.`)
		}
		c.x = append(c.x, x)
		s.times.add(pair[0].text, true)
		return nil
	})
}

// promName writes labels as Prometheus does: up{job="api"}.
func promName(labels []Label) string {
	var name string
	var pairs []string
	for _, l := range labels {
		if l.Name == "__name__" {
			name = l.Value
		} else {
			pairs = append(pairs, l.Name+"="+strconv.Quote(l.Value))
		}
	}
	if name == "" || len(pairs) > 0 {
		name += "{" + strings.Join(pairs, ", ") + "}"
	}
	return fault.ClipTo(name, maxNameBytes) // the labels come back whole
}

// finishPrometheus checks the envelope once the whole body is read.
func (r *jsonReader) finishPrometheus(request *Request) error {
	p := &r.prom
	if r.top.values != nil || r.top.events != nil || r.top.own["series"] || p.status == "" && r.entries == nil {
		for _, name := range promFields {
			if r.top.own[name] {
				return unknownField(name, r.route, dataFields)
			}
		}
	}
	for _, text := range p.warnings {
		request.Warnings = append(request.Warnings, fault.Warn("upstream_warning", "Prometheus warned: %q. Check the query.", text))
	}
	const empty = "Prometheus found no series. Check the query's metric name, labels and time range."
	switch {
	case p.status == "error":
		return fault.New(fault.UpstreamError, "/error", "Prometheus answered with an error of type %q: %q. Correct the query and send its answer.", p.errorType, p.error)
	case r.entries == nil:
		return fault.New(fault.MissingField, "/data/result", "The body has no data.result. Send the answer of /api/v1/query_range as it came.")
	case len(r.entries) == 0 && r.route == Batch:
		request.Warnings = append(request.Warnings, fault.Warn("empty_result", empty))
	case len(r.entries) == 0:
		return fault.New(fault.NoData, "/data/result", empty)
	case len(r.entries) > 1 && r.route != Batch:
		return fault.New(fault.Ambiguous, "/data/result", "The answer holds %d series. Send it to /smooth/batch, or make them one with sum() in the query.", len(r.entries))
	}
	return nil
}
