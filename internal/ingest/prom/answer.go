// Package prom reads the answers of Prometheus's query API, whether a caller
// sends one as a body or the data source gets one from its upstream.
package prom

import (
	"cmp"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/jsonscan"
	"ratecurve/internal/lex"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"
)

// Members are the names at the top of an answer. The last three are VictoriaMetrics's.
var Members = []string{"status", "data", "errorType", "error", "warnings", "infos", "stats", "isPartial", "trace"}

// Answer is an answer that holds a range of samples. It keeps no reference to its text.
type Answer struct {
	Present                  bool // some member has been read
	Status, ErrorType, Error string
	Warnings, Infos          []string
	Partial                  bool
	Results                  []*Result // nil if the answer has no result at all
	// Stats and DataStats are the JSON of the statistics, beside data and in it.
	Stats, DataStats string

	whole  bool // it is to be passed on, so an instant vector is read too, and the statistics are kept
	points int
}

// Result is one series of an answer.
type Result struct {
	Labels []series.Label
	// Times is nil without samples. Results with the same times share them.
	Times  *timeaxis.Times
	Values series.Column
	// Histograms is the JSON array of its native histograms, if it has any.
	Histograms string
	Err        error
}

// Time is that of a sample, in seconds.
func (r *Result) Time(sample int) float64 {
	text, _ := r.Times.At(sample)
	x, _ := lex.PlainNumber(text) // the reader took it for one
	return x
}

// Parse reads an upstream's answer, which may be an instant vector, and passes over members that it does not know.
func Parse(text string, budget *quota.Budget) (*Answer, error) {
	a, s := &Answer{whole: true}, jsonscan.New(text, budget)
	if s.Peek() != '{' {
		return nil, s.WrongType("the answer", "an object")
	}
	return a, cmp.Or(s.Object(func(name string) error { return a.ReadMember(&s, name) }), s.End())
}

// ReadMember reads the value of one member at the top of the answer.
func (a *Answer) ReadMember(s *jsonscan.Scanner, name string) (err error) {
	switch a.Present = true; {
	case name == "status":
		a.Status, err = text(s)
	case name == "errorType":
		a.ErrorType, err = text(s)
	case name == "error":
		a.Error, err = text(s)
	case name == "isPartial":
		var word string
		word, err = text(s)
		a.Partial = word == "true"
	case name == "stats" && a.whole:
		a.Stats, err = nested(s)
	case name == "warnings" && s.Peek() == '[':
		a.Warnings, err = a.texts(s)
	case name == "infos" && s.Peek() == '[':
		a.Infos, err = a.texts(s)
	case name == "data" && s.Peek() == '{':
		err = s.Object(func(name string) error { return a.readData(s, name) })
	case name == "data" && s.Peek() == '[':
		err = fault.New(fault.UnknownField, "/data", `"data" is not a known field. Call it values, or send the table as the whole body with the options in the query.`)
	default:
		err = s.Skip()
	}
	return err
}

// How much of Prometheus's own words an answer repeats.
const maxTextBytes, maxTexts = 400, 10

func text(s *jsonscan.Scanner) (string, error) {
	t, err := s.Token()
	return strings.Clone(fault.ClipTo(t.Text, maxTextBytes)), err
}

// texts reads a list of messages. An answer that is passed on keeps them whole.
func (a *Answer) texts(s *jsonscan.Scanner) (all []string, err error) {
	err = s.Array(func(i int) error {
		t, err := s.Token()
		if a.whole {
			err = cmp.Or(err, s.Charge(series.LabelBytes+len(t.Text)))
			all = append(all, strings.Clone(t.Text))
		} else if i < maxTexts {
			all = append(all, strings.Clone(fault.ClipTo(t.Text, maxTextBytes)))
		}
		return err
	})
	return all, err
}

func (a *Answer) readData(s *jsonscan.Scanner, name string) (err error) {
	switch {
	case name == "resultType":
		resultType, err := text(s)
		if err == nil && resultType != "matrix" && (resultType != "vector" || !a.whole) {
			return notARange(resultType)
		}
		return err
	case name == "stats" && a.whole:
		a.DataStats, err = nested(s)
		return err
	case name != "result":
		return s.Skip() // whatever other servers add
	case s.Peek() == 'n': // some servers send null for none
		a.Results = []*Result{}
		return s.Skip()
	case s.Peek() != '[':
		return s.WrongType("/data/result", "the answer of /api/v1/query_range as it came")
	}
	a.Results = []*Result{}
	var before *timeaxis.Times
	return s.Array(func(i int) error {
		root := "/data/result/" + strconv.Itoa(i)
		if i == s.Series {
			return s.TooManySeries(fault.Place{Pointer: root})
		}
		if s.Peek() != '{' {
			return notARange("scalar")
		}
		r := &Result{Values: series.Column{Locator: fault.Locator{Name: "values", Pointer: root + "/values", Suffix: "/1"}}}
		a.Results = append(a.Results, r)
		err := cmp.Or(s.Charge(series.SeriesBytes), s.Object(func(name string) error { return a.readResult(s, r, name, root, before) }))
		before = cmp.Or(r.Times, before)
		return err
	})
}

func notARange(resultType string) error {
	return fault.New(fault.UpstreamError, "/data/resultType",
		"Prometheus's answer has the result type %s, which has no history. Ask /api/v1/query_range with start, end and step, or ask /api/v1/query for a range such as x[6h].", fault.Quote(resultType))
}

func (a *Answer) readResult(s *jsonscan.Scanner, r *Result, name, root string, before *timeaxis.Times) (err error) {
	if (name == "value" || name == "histogram") && !a.whole {
		return notARange("vector")
	}
	if s.Peek() == 'n' {
		return s.Skip()
	}
	switch name {
	case "metric":
		return r.readLabels(s, root+"/metric")
	case "histogram", "histograms":
		r.Histograms, err = nested(s)
	case "value":
		err = r.readSample(s)
	case "values":
		err = r.readSamples(s, s.Points-a.points, before)
		a.points += len(r.Values.X)
	default:
		err = s.Skip()
	}
	return err
}

// nested copies the text of an array or an object, and passes over any other value.
func nested(s *jsonscan.Scanner) (string, error) {
	t, err := s.Token()
	if err = cmp.Or(err, s.Charge(len(t.Text))); err != nil || t.Kind != jsonscan.NestedKind {
		return "", err
	}
	return strings.Clone(t.Text), nil
}

// readLabels takes labels of any size: they are whatever the upstream holds.
func (r *Result) readLabels(s *jsonscan.Scanner, pointer string) error {
	if s.Peek() != '{' {
		return s.WrongType(pointer, "an object of strings")
	}
	r.Labels = []series.Label{}
	return s.Object(func(name string) error {
		t, err := s.Token()
		// The series' name repeats the text.
		if err = cmp.Or(err, s.Charge(series.LabelBytes+2*(len(name)+len(t.Text)))); err == nil {
			r.Labels = append(r.Labels, series.Label{Name: strings.Clone(name), Value: strings.Clone(t.Text)})
		}
		return err
	})
}
