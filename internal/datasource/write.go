package datasource

import (
	"slices"
	"strconv"

	"ratecurve/internal/datasource/panel"
	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/decimal"
	"ratecurve/internal/render"
)

// writer writes an answer in Prometheus's form.
type writer struct {
	*render.Stream
	instant bool
}

// write answers with a panel's lines, and with the warnings of every answer that went into them.
func (c *call) write(q *promql.Query, p *pieces, lines *panel.Panel, own []string) {
	c.setHeaders()
	w := writer{Stream: render.NewStream(c.w, c.Engine.Pool, render.AcceptsGzip(c.Request.Request)), instant: c.instant()}
	defer w.Close()
	limit, resultType := 0, "matrix"
	if limitsItself(q) {
		limit, _ = strconv.Atoi(c.form.Get("limit")) // none, if it is no number
	}
	if w.instant {
		resultType = "vector"
	}
	w.Text(`{"status":"success","data":{"resultType":"` + resultType + `","result":[`)
	if w.lines(lines, limit) {
		own = append(own, "results truncated due to limit") // in Prometheus's words
	}
	w.Text("]")
	a := p.own.answer
	w.member("stats", a.DataStats)
	w.Text("}")
	w.member("stats", a.Stats)
	var warnings []string
	partial := false
	for _, one := range p.all() {
		if one.answer != nil {
			warnings, partial = append(warnings, one.answer.Warnings...), partial || one.answer.Partial
		}
	}
	if partial {
		w.member("isPartial", "true")
	}
	w.texts("warnings", distinct(slices.Concat(warnings, own, lines.Warnings())))
	w.texts("infos", a.Infos)
	w.Text("}\n")
}

func distinct(texts []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(texts, func(text string) bool {
		again := seen[text]
		seen[text] = true
		return again
	})
}

// lines writes those of up to limit of the upstream's series, or of all if it is not positive. It reports whether there were more.
func (w writer) lines(p *panel.Panel, limit int) (truncated bool) {
	written, rows, row := 0, 0, -1
	for l := range p.Lines(w.instant) {
		if l.Row != row {
			rows, row = rows+1, l.Row
		}
		if limit > 0 && rows > limit || !w.Proceed() {
			return true
		}
		w.Comma(written)
		w.line(l)
		written++
	}
	return false
}

func (w writer) member(name, json string) {
	if json != "" {
		w.Text(`,"` + name + `":`)
		w.LongText(json)
	}
}

func (w writer) texts(name string, texts []string) {
	if len(texts) > 0 {
		w.member(name, string(render.MustMarshal(texts)))
	}
}

func (w writer) line(l *panel.Line) {
	w.Text(`{"metric":`)
	w.Labels(l.Labels)
	switch {
	case len(l.Points) == 0:
	case w.instant:
		w.Text(`,"value":`)
		w.point(l, l.Points[0])
	default:
		w.Text(`,"values":[`)
		for i := 0; i < len(l.Points) && w.Proceed(); i++ {
			w.Comma(i)
			w.point(l, l.Points[i])
		}
		w.Text("]")
	}
	if w.instant {
		w.member("histogram", l.Histograms)
	} else {
		w.member("histograms", l.Histograms)
	}
	w.Text("}")
}

func (w writer) point(l *panel.Line, p panel.Point) {
	at, _ := l.Times.At(int(p.Sample))
	w.Buffer = append(append(append(w.Buffer, '['), at...), `,"`...)
	switch y := p.Value; {
	case y-y != 0:
		w.Buffer = strconv.AppendFloat(w.Buffer, y, 'f', -1, 64) // NaN, +Inf and -Inf, as Prometheus spells them
	case p.Exact:
		w.Buffer = decimal.Exact(w.Buffer, y)
	default:
		w.Buffer = l.Rounder.Append(w.Buffer, y)
	}
	w.Buffer = append(w.Buffer, `"]`...)
}
