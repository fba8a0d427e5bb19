package render

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/explain"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
)

// figure is a named number of an explanation. One that is not finite is null, or an empty cell.
type figure struct {
	name  string
	value float64
}

func (f figure) text(otherwise string) string {
	if f.value-f.value != 0 {
		return otherwise
	}
	const digits = 10
	if f.value == math.Floor(f.value) && math.Abs(f.value) < 1e15 {
		return strconv.FormatFloat(f.value, 'f', 0, 64)
	}
	return strconv.FormatFloat(f.value, 'g', digits, 64)
}

func figuresOfWhole(c *explain.Change) []figure {
	change, lower, upper := c.Range()
	return []figure{
		{"observed", c.Observed}, {"expected", c.Expected}, {"change", change}, {"change_lower", lower}, {"change_upper", upper},
		{"difference", c.Observed - c.Expected}, {"difference_lower", c.Observed - c.Upper}, {"difference_upper", c.Observed - c.Lower},
	}
}

func figuresOf(one explain.Cause) []figure {
	return []figure{{"observed", one.Observed}, {"expected", one.Expected}, {"change", explain.Relative(one.Observed, one.Expected)}, {"share", one.Share}, {"score", one.Score}}
}

func figuresOfPart(one explain.Contribution) []figure {
	return []figure{{"observed", one.Observed}, {"expected", one.Expected}, {"difference", one.Difference}}
}

func (s *Stream) contributions(all []explain.Breakdown) {
	s.Text(`,"contributions":{`)
	for k, table := range all {
		s.Comma(k)
		s.String(table.Label)
		s.Text(":[")
		for i, one := range table.Rows {
			if s.Comma(i); one.Others {
				s.Text(`{"others":true`)
			} else {
				s.Text(`{"value":`)
				s.String(one.Value)
			}
			s.figures(figuresOfPart(one))
			s.Text("}")
		}
		s.Text("]")
	}
	s.Text("}")
}

func (s *Stream) figures(all []figure) {
	for _, f := range all {
		s.Text(`,"` + f.name + `":` + f.text("null"))
	}
}

// writeChange writes an explanation as JSON. As rows, the whole and its causes stand in one flat list.
func (r *Reply) writeChange(out *Stream) {
	c := r.Change
	out.Text(`{"summary":`)
	out.String(c.Summary())
	out.Text(`,"since":`)
	out.time(c.Times, c.From, out.String)
	out.Text(`,"until":`)
	out.time(c.Times, c.To-1, out.String)
	out.figures(figuresOfWhole(c))
	out.Text(`,"unusual":` + strconv.FormatBool(c.Unusual()) + `,"family":"` + c.Family.Name + `","series":` + strconv.Itoa(len(c.Parts)) + `,"causes":[`)
	for i, one := range c.Causes {
		out.Comma(i)
		out.Text(`{"labels":`)
		out.Labels(one.Labels)
		out.Text(`,"kind":"` + string(one.Kind) + `"`)
		out.figures(figuresOf(one))
		out.Text("}")
	}
	out.Text("]")
	if out.contributions(c.Contributions); r.Format == options.RowsFormat {
		out.Text(`,"rows":[`)
		for i, row := range r.changeRows() {
			out.Comma(i)
			out.Text(`{"slice":`)
			out.String(row.slice)
			out.Text(`,"kind":"` + row.kind + `"`)
			out.figures(row.figures)
			out.Text(`,"unusual":` + cmp.Or(row.unusual, "null") + `,"note":`)
			out.String(row.note)
			out.Text("}")
		}
		out.Text("],")
		out.times(c.Times, 0, c.Steps)
		out.Text(`"curves":[`)
		out.curves(c.Data, c.Forecast.Expected)
		for _, one := range c.Causes {
			out.Text(",")
			out.curves(c.Curves(one))
		}
		out.Text("]")
	}
	out.Text(",")
	r.receipt(out)
	out.Text(`"warnings":`)
	out.warnings(slices.Concat(r.Request.Warnings, c.Warnings))
	out.Text("}\n")
}

func (s *Stream) curves(data, expected []float64) {
	for k, y := range [...][]float64{data, expected} {
		s.Text([...]string{`{"data":[`, `],"expected":[`}[k])
		for i := 0; i < len(y) && s.Proceed(); i++ {
			s.Comma(i)
			s.Text(figure{value: y[i]}.text("null"))
		}
	}
	s.Text("]}")
}

type changeRow struct {
	slice, kind string
	figures     []figure
	// unusual is the whole's alone. The note is its summary, or a warning's message.
	unusual, note string
}

var changeColumns = []string{"observed", "expected", "change", "change_lower", "change_upper", "share", "score", "difference", "difference_lower", "difference_upper"}

// changeRows has the whole, and then each cause, contribution and warning.
func (r *Reply) changeRows() []changeRow {
	c := r.Change
	rows := []changeRow{{kind: "whole", figures: figuresOfWhole(c), unusual: strconv.FormatBool(c.Unusual()), note: c.Summary()}}
	for _, one := range c.Causes {
		rows = append(rows, changeRow{slice: one.Name(), kind: string(one.Kind), figures: figuresOf(one)})
	}
	for _, table := range c.Contributions {
		for _, one := range table.Rows {
			row := changeRow{slice: table.Label, kind: "others", figures: figuresOfPart(one)}
			if !one.Others {
				row.slice, row.kind = explain.Slice{Labels: []series.Label{{Name: table.Label, Value: one.Value}}}.Name(), "contribution"
			}
			rows = append(rows, row)
		}
	}
	for _, w := range slices.Concat(r.Request.Warnings, c.Warnings) {
		rows = append(rows, changeRow{slice: w.Code, kind: "warning", note: w.Message})
	}
	for i, row := range rows {
		rows[i].figures = nil
		for _, name := range changeColumns {
			f := figure{name, math.NaN()}
			if at := slices.IndexFunc(row.figures, func(f figure) bool { return f.name == name }); at >= 0 {
				f = row.figures[at]
			}
			rows[i].figures = append(rows[i].figures, f)
		}
	}
	return rows
}

func (r *Reply) writeChangeCSV(out *Stream) {
	out.Text("slice,kind," + strings.Join(changeColumns, ",") + ",unusual,note\n")
	for _, row := range r.changeRows() {
		out.Text(csvText(row.slice) + "," + row.kind)
		for _, f := range row.figures {
			out.Text("," + f.text(""))
		}
		out.Text("," + row.unusual + "," + csvText(row.note) + "\n")
	}
}
