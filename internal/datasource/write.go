package datasource

import (
	"iter"
	"slices"
	"strconv"

	"ratecurve/internal/datasource/panel"
	"ratecurve/internal/decimal"
	"ratecurve/internal/render"
)

// writer writes an answer in Prometheus's form.
type writer struct {
	*render.Stream
	instant bool
}

// result is an answer that has been worked out.
type result struct {
	lines               iter.Seq[*panel.Line]
	warnings, infos     []string
	partial, incomplete bool // the upstream says so; it says so, or warns
	stats, dataStats    string
	// limited tells that the caller's limit is still to be applied, as the upstream has not seen the whole query.
	limited bool
}

// resultWith has a panel's lines, and the warnings of every answer that went into them.
func (p *pieces) resultWith(lines *panel.Panel, own []string) *result {
	a := p.own.answer
	r := &result{lines: lines.Lines(), infos: a.Infos, stats: a.Stats, dataStats: a.DataStats, incomplete: p.incomplete()}
	for _, one := range p.all() {
		if one.answer != nil {
			r.warnings, r.partial = append(r.warnings, one.answer.Warnings...), r.partial || one.answer.Partial
		}
	}
	r.warnings = slices.Concat(r.warnings, p.notes, own, lines.Warnings())
	return r
}

func (c *call) write(r *result) {
	c.setHeaders()
	w := writer{Stream: render.NewStream(c.w, c.Engine.Pool, render.AcceptsGzip(c.Request.Request)), instant: c.instant()}
	defer w.Close()
	limit, resultType := 0, "matrix"
	if r.limited {
		limit, _ = strconv.Atoi(c.form.Get("limit")) // none, if it is no number
	}
	if w.instant {
		resultType = "vector"
	}
	w.Text(`{"status":"success","data":{"resultType":"` + resultType + `","result":[`)
	if w.lines(r.lines, limit) {
		r.warnings = append(r.warnings, "results truncated due to limit") // in Prometheus's words
	}
	w.Text("]")
	w.member("stats", r.dataStats)
	w.Text("}")
	w.member("stats", r.stats)
	if r.partial {
		w.member("isPartial", "true")
	}
	w.texts("warnings", distinct(r.warnings))
	w.texts("infos", distinct(r.infos))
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
func (w writer) lines(all iter.Seq[*panel.Line], limit int) (truncated bool) {
	written, rows, row := 0, 0, -1
	for l := range all {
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
	if w.Text("["); l.Times == nil {
		w.Text(seconds(l.Time(p)))
	} else {
		at, _ := l.Times.At(int(p.Sample))
		w.Text(at)
	}
	w.Text(`,"`)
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
