// Package ingest reads a body as people send it. It picks a reader from one list,
// and each reader gives series.
package ingest

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/encoding"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/jsonbody"
	"ratecurve/internal/ingest/jsontable"
	"ratecurve/internal/ingest/table"
	"ratecurve/internal/ingest/workbook"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
)

// Syntax is how a body is written.
type Syntax int

// The syntaxes.
const (
	Detect Syntax = iota
	JSON
	Table
)

// Media is what a Content-Type says of a body.
type Media struct {
	Syntax   Syntax
	Charset  encoding.Encoding // nil if it is left to the content
	Boundary string            // of a multipart form
}

// readers is the one list of input shapes. A body that one cannot read goes to the next that takes it.
var readers = []struct {
	syntax Syntax
	takes  func(*series.Source) bool // nil takes all
	read   func(*series.Source) (*series.Request, error)
}{
	{JSON, nil, jsonbody.Read},
	{JSON, jsontable.Takes, jsontable.Read},
	{Table, nil, table.Read},
}

// Read parses a body. It adds an upload's fields to the query.
func Read(body []byte, media Media, query *series.Query, route options.Route, budget *quota.Budget) (request *series.Request, err error) {
	src := series.Source{Query: query, Route: route, Budget: budget}
	if media.Boundary != "" {
		if body, err = openUpload(body, media.Boundary, &src); err != nil {
			return nil, err
		}
	}
	request, err = read(body, media, src)
	if f, ok := errors.AsType[*fault.Error](err); ok && f.Guess[0] != "" {
		return nil, withFurtherChoices(f, src, func(src series.Source) (*series.Request, error) { return read(body, media, src) })
	}
	for k := 0; err == nil && query.DefaultFamily != "" && k < len(request.Series); k++ {
		if o := &request.Series[k].Options; o.Family == "" {
			err = o.Set("family", query.DefaultFamily, route, nil)
		}
	}
	return request, err
}

// withFurtherChoices adds to a refusal all that the caller must choose next, which it finds by guessing.
func withFurtherChoices(first *fault.Error, src series.Source, read func(series.Source) (*series.Request, error)) error {
	const mostChoices = 4
	all, f := *first, first
	src.Query = new(*src.Query)
	for range mostChoices {
		if f.Guess[0] == "" || src.Query.Options.Set(f.Guess[0], f.Guess[1], src.Route, nil) != nil {
			break
		}
		request, err := read(src)
		if err == nil && len(request.Series) > 0 {
			err = request.Series[0].Err
			all.Detail += adviceOnRows(request.Series[0], src)
		}
		var refused bool
		if f, refused = errors.AsType[*fault.Error](err); !refused || f.Code != fault.Ambiguous {
			break
		}
		all.Detail += " Also: " + f.Detail
	}
	if src.Query.Options.Family == "" && src.Query.DefaultFamily == "" {
		all.Detail += " Also: family is missing. Set it, or set family=auto."
	}
	return &all
}

// unfenced takes off the fence of a Markdown block. Its line ending stays, so that lines keep their numbers.
func unfenced(text string) string {
	bare := strings.TrimSpace(text)
	if at := strings.IndexByte(bare, '\n'); at >= 0 && strings.HasPrefix(bare, "```") {
		return strings.TrimSuffix(bare[at:], "```")
	}
	return text
}

// adviceOnRows says how to add the rows up, if they seem to be orders or events.
func adviceOnRows(s *series.Series, src series.Source) string {
	if plan, err := s.Plan(src.Route, src.Budget); err == nil && slices.ContainsFunc(plan.Warnings, func(w fault.Warning) bool { return w.Code == "irregular_times" || w.Code == "pooled_rows" }) {
		return " Also: if each row is an order or an event, set aggregate=sum or aggregate=count, with a step such as step=1d."
	}
	return ""
}

func read(body []byte, media Media, src series.Source) (*series.Request, error) {
	src.Query = new(*src.Query)
	warnings, err := unpack(body, &media, &src)
	if err != nil {
		return nil, err
	}
	src.Text = unfenced(src.Text)
	start := strings.TrimLeft(src.Text, " \t\r\n")
	if start == "" {
		return nil, fault.New(fault.MalformedBody, "", `The body is empty. Send JSON such as {"family": "poisson", "values": [3, 5, 4]}, or a CSV file with curl --data-binary @file.`)
	}
	if err := refuseText(start); err != nil {
		return nil, err
	}
	syntax := media.Syntax
	if syntax == Detect {
		if syntax = Table; start[0] == '{' || start[0] == '[' {
			syntax = JSON
		}
	}
	var request *series.Request
	for _, r := range readers {
		if r.syntax != syntax || r.takes != nil && !r.takes(&src) {
			continue
		}
		if request, err = r.read(&src); !unread(request, err) {
			break
		}
	}
	if f, ok := errors.AsType[*fault.Error](err); ok && slices.Contains(warnings, unknownCharset) {
		f.Detail += " " + unknownCharset.Message
	}
	if err = cmp.Or(src.Ended(), err); err != nil {
		return nil, err
	}
	request.Warnings = append(warnings, request.Warnings...)
	blameFormulas(request)
	if len(request.Series) == 1 && !src.Route.Many() {
		if f, ok := errors.AsType[*fault.Error](request.Series[0].Err); ok && f.Guess[0] != "" {
			return nil, f
		}
	}
	return request, nil
}

// blameFormulas gives the cause to each series that has no value, in a workbook whose formulas have no saved results.
func blameFormulas(request *series.Request) {
	at := slices.IndexFunc(request.Warnings, func(w fault.Warning) bool { return w.Code == workbook.UnsavedFormulas })
	for _, s := range request.Series {
		if at >= 0 && s.Err == nil && s.Values != nil && floats.Count(math.IsNaN, s.Values.X) == len(s.Values.X) {
			s.Err = fault.New(fault.NoData, "", "Column %s has no values. %s", fault.Quote(s.Values.Name), request.Warnings[at].Message)
		}
	}
}

// unread reports whether a reader refused the body, or every series in it.
func unread(request *series.Request, err error) bool {
	if _, refused := errors.AsType[*fault.Error](err); err != nil {
		return refused
	}
	return len(request.Series) > 0 && !slices.ContainsFunc(request.Series, func(s *series.Series) bool { return s.Err == nil })
}
