package render

import (
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/engine"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"
)

func (r *Reply) writeJSON(out *Stream) {
	if r.Route != options.Batch {
		r.writeAnswer(out, r.Answers[0])
		out.Text("\n")
		return
	}
	out.Text(`{"series":[`)
	for i := 0; i < len(r.Answers) && out.Proceed(); i++ {
		out.Comma(i)
		r.writeAnswer(out, r.Answers[i])
	}
	out.Text(`],`)
	r.receipt(out)
	out.Text(`"warnings":`)
	out.warnings(r.Request.Warnings)
	out.Text("}\n")
}

func (r *Reply) writeAnswer(out *Stream, a *engine.Answer) {
	out.Text("{")
	if s := a.Series; r.Route == options.Batch || s.Labels != nil || s.Named() {
		out.Text(`"name":`)
		out.String(s.Name)
		if s.Labels != nil {
			out.Text(`,"labels":`)
			out.Labels(s.Labels)
		}
		out.Text(",")
	}
	if a.Err != nil {
		out.Text(`"error":` + string(MustMarshal(ProblemOf(a.Err))) + "}")
		return
	}
	if r.Format == options.RowsFormat {
		out.rows(a)
	} else {
		out.columns(a)
	}
	out.incidents(a, "incidents", a.Incidents)
	out.incidents(a, "passed_over", a.PassedOver)
	out.effects(a)
	out.forecast(a, r.Format)
	if r.Route != options.Batch {
		r.receipt(out)
	}
	out.Text(`"diagnostics":`)
	out.Buffer = append(out.Buffer, diagnosticsOf(a)...)
	out.Text(`,"warnings":`)
	if r.Route == options.Batch {
		out.warnings(a.Warnings)
	} else {
		out.warnings(slices.Concat(r.Request.Warnings, a.Warnings))
	}
	out.Text("}")
}

// Combined is what became of rows that share a step.
func (r *Reply) Combined() options.Aggregate {
	if r.Change != nil {
		return r.Change.Combined
	}
	for _, a := range r.Answers {
		if a.Err == nil && a.Plan.Combined(r.Route) != series.Unshared {
			return a.Plan.Combined(r.Route)
		}
	}
	return series.Unshared
}

// receipt writes what was read, if the body was a table.
func (r *Reply) receipt(out *Stream) {
	read := r.Request.Read
	if read == nil {
		return
	}
	out.Text(`"read":{"rows":` + strconv.Itoa(read.Rows) + `,"used":` + strconv.Itoa(read.Used))
	for _, column := range [...][2]string{{"time_column", read.Time}, {"value_column", read.Value}} {
		if column[1] != "" {
			out.Text(`,"` + column[0] + `":`)
			out.String(column[1])
		}
	}
	for k, names := range [...][]string{read.Columns, read.Series} {
		out.Text([...]string{`,"columns":[`, `],"series_columns":[`}[k])
		for i := 0; i < len(names) && out.Proceed(); i++ {
			out.Comma(i)
			out.String(names[i])
		}
	}
	out.Text(`],"combined":"` + string(r.Combined()) + `"`)
	out.figures([]figure{{"sum", read.Sum}})
	out.Text("},")
}

// Comma writes a comma before any item but number 0.
func (s *Stream) Comma(i int) {
	if i > 0 {
		s.Buffer = append(s.Buffer, ',')
	}
}

// String writes a JSON string.
func (s *Stream) String(text string) {
	if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' || r == '<' }) {
		s.Buffer = append(s.Buffer, MustMarshal(text)...)
		return
	}
	s.Buffer = append(append(append(s.Buffer, '"'), text...), '"')
}

// Labels writes labels as a JSON object.
func (s *Stream) Labels(labels []series.Label) {
	s.Text("{")
	for i, l := range labels {
		if !s.Proceed() {
			return
		}
		s.Comma(i)
		s.String(l.Name)
		s.Text(":")
		s.String(l.Value)
	}
	s.Text("}")
}

func (s *Stream) warnings(warnings []fault.Warning) {
	s.Text("[")
	for i, w := range warnings {
		s.Comma(i)
		s.Text(`{"code":"` + w.Code + `","message":`)
		s.String(w.Message)
		s.Text("}")
	}
	s.Text("]")
}

// time writes row i's time as it was sent, or the row's number if there are no times.
func (s *Stream) time(times *timeaxis.Times, i int, quote func(string)) {
	if times == nil {
		s.Buffer = strconv.AppendInt(s.Buffer, int64(i), 10)
	} else if text, number := times.At(i); number {
		s.Text(text)
	} else {
		quote(text)
	}
}

func (s *Stream) columns(a *engine.Answer) {
	for _, c := range columnsOf(a) {
		if c.name == "" {
			continue
		}
		s.numbers(c)
	}
	if a.Times != nil {
		s.times(a.Times, 0, a.Times.Len())
	}
}

func (s *Stream) numbers(c column) {
	const run = 256 // numbers between two looks at the buffer
	s.Text(`"` + c.name + `":[`)
	for from := 0; from < len(c.y) && s.Proceed(); from += run {
		s.Comma(from)
		s.Buffer = c.rounder.AppendAll(s.Buffer, c.y[from:min(from+run, len(c.y))])
	}
	s.Text("],")
}

// times writes so many times. Without any, it writes the numbers from a first one on.
func (s *Stream) times(times *timeaxis.Times, first, count int) {
	s.Text(`"times":[`)
	for i := 0; i < count && s.Proceed(); i++ {
		s.Comma(i)
		s.time(times, first+i, s.String)
	}
	s.Text("],")
}

func (s *Stream) rows(a *engine.Answer) {
	s.Text(`"rows":[`)
	for k, t := range tablesOf(a) {
		for i := 0; i < t.rows && s.Proceed(); i++ {
			s.Comma(k + i)
			s.Text(`{"time":`)
			s.time(t.times, t.first+i, s.String)
			for k := range t.columns {
				c := &t.columns[k]
				s.Buffer = append(append(append(s.Buffer, `,"`...), c.rowName...), `":`...)
				s.Buffer = c.rounder.Append(s.Buffer, c.at(i))
			}
			s.incidentOfRow(t.kinds, i)
			s.Text("}")
		}
	}
	s.Text("],")
}
