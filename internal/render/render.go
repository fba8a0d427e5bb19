// Package render writes the engine's answers as JSON, rows, CSV and pictures.
package render

import (
	"encoding/json"
	"net/http"
	"slices"

	"ratecurve/internal/engine"
	"ratecurve/internal/explain"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
)

// MediaTypes holds the Content-Type of each format.
var MediaTypes = map[options.Format]string{
	options.JSONFormat: "application/json", options.RowsFormat: "application/json", options.CSVFormat: "text/csv; charset=utf-8",
	options.PNGFormat: "image/png", options.SVGFormat: "image/svg+xml",
}

// Reply is the answers to one request.
type Reply struct {
	Route   options.Route
	Format  options.Format
	Request *series.Request
	Answers []*engine.Answer
	Change  *explain.Change // in their place, for /explain
	// Colour allows it in text.
	Colour bool

	picture []byte
}

// Write writes the reply. A picture must have been drawn.
func (r *Reply) Write(out *Stream) {
	switch csv := r.Format == options.CSVFormat; {
	case r.Pictured():
		out.Buffer = append(out.Buffer, r.picture...)
	case r.Format == TextFormat:
		r.writeText(out)
	case r.Change != nil && csv:
		r.writeChangeCSV(out)
	case r.Change != nil:
		r.writeChange(out)
	case csv:
		r.writeCSV(out)
	default:
		r.writeJSON(out)
	}
}

// WarningCodes lists the code of every warning in the reply, as often as it stands.
func (r *Reply) WarningCodes() (codes []string) {
	for _, w := range r.Request.Warnings {
		codes = append(codes, w.Code)
	}
	for i := 0; r.Change != nil && i < len(r.Change.Warnings); i++ {
		codes = append(codes, r.Change.Warnings[i].Code)
	}
	for _, a := range r.Answers {
		for _, w := range a.Warnings {
			codes = append(codes, w.Code)
		}
	}
	slices.Sort(codes)
	return codes
}

// Problem is an error as RFC 9457 writes it.
type Problem struct {
	Type      string   `json:"type"`
	Title     string   `json:"title"`
	Status    int      `json:"status"`
	Code      string   `json:"code"`
	Detail    string   `json:"detail"`
	Pointer   string   `json:"pointer,omitempty"`
	Line      int      `json:"line,omitempty"`
	Column    int      `json:"column,omitempty"`
	Columns   []string `json:"columns,omitempty"`
	RequestID string   `json:"request_id,omitempty"`
}

func (p *Problem) Error() string { return p.Detail }

// StatusCallerLeft is logged, as nginx does, for a caller who did not wait.
const StatusCallerLeft = 499

// NewProblem makes a problem without a place.
func NewProblem(status int, code, detail string) *Problem {
	return &Problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Code: code, Detail: detail}
}

// ProblemOf gives a fault its status.
func ProblemOf(f *fault.Error) *Problem {
	status := http.StatusUnprocessableEntity
	switch f.Code { //nolint:exhaustive // the rest parse but are wrong
	case fault.MalformedBody, fault.MalformedQuery:
		status = http.StatusBadRequest
	case fault.BodyTooLarge, fault.TooManyPoints, fault.TooManySeries:
		status = http.StatusRequestEntityTooLarge
	}
	p := NewProblem(status, string(f.Code), f.Detail)
	p.Pointer, p.Line, p.Column, p.Columns = f.Pointer, f.Line, f.Column, f.Columns
	return p
}

// MustMarshal encodes a value of the service's own answer types. Their numbers are finite, so it cannot fail.
func MustMarshal[T any](v T) []byte {
	text, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return text
}
