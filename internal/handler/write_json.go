package handler

import (
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest"
)

func (c *call) writeJSON(out *stream) {
	if c.route != ingest.Batch {
		c.writeAnswer(out, c.answers[0])
		out.text("\n")
		return
	}
	out.text(`{"series":[`)
	for i := 0; i < len(c.answers) && out.proceed(); i++ {
		out.comma(i)
		c.writeAnswer(out, c.answers[i])
	}
	out.text(`],"warnings":`)
	out.warnings(c.request.Warnings)
	out.text("}\n")
}

func (c *call) writeAnswer(out *stream, a *answer) {
	out.text("{")
	if s := a.series; c.route == ingest.Batch || s.Labels != nil || s.Named() {
		out.text(`"name":`)
		out.string(s.Name)
		out.labels(s.Labels)
		out.text(",")
	}
	if a.problem != nil {
		out.text(`"error":` + string(mustMarshal(a.problem)) + "}")
		return
	}
	if c.format == ingest.RowsFormat {
		out.rows(a)
	} else {
		out.columns(a)
	}
	out.text(`"diagnostics":`)
	out.buffer = append(out.buffer, a.diagnostics...)
	out.text(`,"warnings":`)
	out.warnings(a.warnings)
	out.text("}")
}

func (s *stream) comma(i int) {
	if i > 0 {
		s.buffer = append(s.buffer, ',')
	}
}

func (s *stream) string(text string) {
	if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' || r == '<' }) {
		s.buffer = append(s.buffer, mustMarshal(text)...)
		return
	}
	s.buffer = append(append(append(s.buffer, '"'), text...), '"')
}

func (s *stream) labels(labels []ingest.Label) {
	if labels == nil {
		return
	}
	s.text(`,"labels":{`)
	for i, l := range labels {
		s.comma(i)
		s.string(l.Name)
		s.text(":")
		s.string(l.Value)
	}
	s.text("}")
}

func (s *stream) warnings(warnings []fault.Warning) {
	s.text("[")
	for i, w := range warnings {
		s.comma(i)
		s.text(`{"code":"` + w.Code + `","message":`)
		s.string(w.Message)
		s.text("}")
	}
	s.text("]")
}

// time writes row i's time as it was sent, or the row's number if there are no times.
func (s *stream) time(times *ingest.Times, i int, quote func(string)) {
	if times == nil {
		s.buffer = strconv.AppendInt(s.buffer, int64(i), 10)
	} else if text, number := times.At(i); number {
		s.text(text)
	} else {
		quote(text)
	}
}

func (s *stream) columns(a *answer) {
	for _, c := range a.columns {
		s.text(`"` + c.name + `":[`)
		const run = 256 // numbers between two looks at the buffer
		first := true
		for part := range slices.Chunk(c.y, run) {
			if !s.proceed() {
				return
			}
			if !first {
				s.text(",")
			}
			s.buffer, first = c.rounder.AppendAll(s.buffer, part), false
		}
		s.text("],")
	}
	if a.Times != nil {
		s.text(`"times":[`)
		for i := 0; i < a.Times.Len() && s.proceed(); i++ {
			s.comma(i)
			s.time(a.Times, i, s.string)
		}
		s.text("],")
	}
}

func (s *stream) rows(a *answer) {
	columns := a.rowColumns()
	s.text(`"rows":[`)
	for i := 0; i < len(columns[0].y) && s.proceed(); i++ {
		s.comma(i)
		s.text(`{"time":`)
		s.time(a.Times, i, s.string)
		for k := range columns {
			c := &columns[k]
			s.buffer = append(append(append(s.buffer, `,"`...), c.rowName...), `":`...)
			s.buffer = c.rounder.Append(s.buffer, c.y[i])
		}
		s.text("}")
	}
	s.text("],")
}
