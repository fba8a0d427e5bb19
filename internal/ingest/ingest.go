// Package ingest reads a body as people send it. It picks a reader from one list,
// and each reader gives series.
package ingest

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"golang.org/x/text/encoding"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/jsonbody"
	"ratecurve/internal/ingest/jsontable"
	"ratecurve/internal/ingest/table"
	"ratecurve/internal/lex"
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
	Syntax  Syntax
	Charset encoding.Encoding // nil if it is left to the content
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

// Read parses a body.
func Read(body []byte, media Media, query *series.Query, route options.Route, budget *quota.Budget) (*series.Request, error) {
	text, err := lex.Decode(body, media.Charset, budget.Charge)
	if err != nil {
		return nil, err
	}
	start := strings.TrimLeft(text, " \t\r\n")
	if start == "" {
		return nil, fault.New(fault.MalformedBody, "", `The body is empty. Send JSON such as {"family": "poisson", "values": [3, 5, 4]}, or a CSV file with curl --data-binary @file.`)
	}
	syntax := media.Syntax
	if syntax == Detect {
		if syntax = Table; start[0] == '{' || start[0] == '[' {
			syntax = JSON
		}
	}
	src := &series.Source{Text: text, Query: query, Route: route, Budget: budget}
	var request *series.Request
	for _, r := range readers {
		if r.syntax != syntax || r.takes != nil && !r.takes(src) {
			continue
		}
		if request, err = r.read(src); !unread(request, err) {
			break
		}
	}
	return request, cmp.Or(budget.Ended(), err)
}

// unread reports whether a reader refused the body, or every series in it.
func unread(request *series.Request, err error) bool {
	if _, refused := errors.AsType[*fault.Error](err); err != nil {
		return refused
	}
	return len(request.Series) > 0 && !slices.ContainsFunc(request.Series, func(s *series.Series) bool { return s.Err == nil })
}
