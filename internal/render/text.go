package render

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"ratecurve/internal/engine"
	"ratecurve/internal/explain"
	"ratecurve/internal/options"
)

// TextFormat is for a person at a terminal. The service does not offer it.
const TextFormat options.Format = "text"

// Printable takes out of a user's text whatever a terminal would act on.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// line writes one line of text.
func (s *Stream) line(parts ...string) { s.LongText(Printable(strings.Join(parts, "")) + "\n") }

func (r *Reply) writeText(out *Stream) {
	if read := r.Request.Read; read != nil {
		text := fmt.Sprintf("Rows read: %d of %d.", read.Used, read.Rows)
		for _, role := range [...][2]string{{"Times", read.Time}, {"Values", read.Value}, {"Series", strings.Join(read.Series, ", ")}} {
			if role[1] != "" {
				text += " " + role[0] + ": " + role[1] + "."
			}
		}
		if !math.IsNaN(read.Sum) { // things that are counted as distinct have no sum
			text += " The values add up to " + figure{value: read.Sum}.text("too much to write") + "."
		}
		out.line(text)
	}
	if r.Change != nil {
		r.changeText(out)
	}
	for _, a := range r.Answers {
		out.Text("\n")
		r.answerText(out, a)
	}
}

func (r *Reply) changeText(out *Stream) {
	c := r.Change
	out.Text("\n")
	r.sketch(out, c.Curve, c.TimeOf(0), c.TimeOf(c.Steps-1))
	out.Text("\n")
	out.line(c.Summary())
	for _, table := range c.Contributions {
		out.Text("\n")
		out.line(fmt.Sprintf("%12s%12s%12s  ", "observed", "expected", "difference"), table.Label)
		for _, one := range table.Rows {
			if one.Others {
				one.Value = "(all others)"
			}
			out.line(fmt.Sprintf("%12s%12s%12s  ", explain.Short(one.Observed), explain.Short(one.Expected), explain.Signed(one.Difference)), one.Value)
		}
	}
}

func (r *Reply) answerText(out *Stream, a *engine.Answer) {
	if a.Err != nil {
		out.line(a.Series.Name, ": ", a.Err.Detail)
		return
	}
	y := a.Inverted
	if a.Curve != nil {
		y = a.Curve.Estimate
	} else if a.Stabilised != nil {
		y = a.Stabilised.Transformed
	}
	timeOf := strconv.Itoa
	if a.Times != nil {
		timeOf = func(i int) string { text, _ := a.Times.At(i); return text }
	}
	// Rows may have been sent in any order.
	order := make([]int, len(y))
	for i := range order {
		order[i] = i
	}
	if a.Times != nil {
		x, _ := a.Times.Axis(a.Times)
		slices.SortStableFunc(order, func(i, k int) int { return cmp.Compare(x[i], x[k]) })
	}
	sorted := make([]float64, len(y))
	for k, i := range order {
		sorted[k] = y[i]
	}
	out.line(cmp.Or(a.Series.Name, "The curve"), " (", a.Plan.Family.Name, ")")
	if len(y) > 0 {
		r.sketch(out, sorted, timeOf(order[0]), timeOf(order[len(y)-1]))
	}
	if a.Incidents != nil && len(a.Incidents) == 0 {
		out.line("There is no incident.")
	}
	for _, one := range a.Incidents {
		when := "from " + timeOf(one.Start) + " to " + timeOf(one.End)
		if one.Start == one.End {
			when = "at " + timeOf(one.Start)
		}
		out.line("A ", string(one.Kind), " ", when, ": ", explain.Short(one.Observed), " against ", explain.Short(one.Expected), map[bool]string{true: ", and ongoing"}[one.Ongoing], ".")
	}
	if a.Curve != nil && a.Curve.Forecast != nil {
		forecastText(out, a)
	}
}

func forecastText(out *Stream, a *engine.Answer) {
	f := a.Curve.Forecast
	within := func(expected, lower, upper float64) string {
		return explain.Short(expected) + " (" + explain.Short(lower) + " to " + explain.Short(upper) + ")."
	}
	if last := len(f.Expected) - 1; hasTotal(a) {
		out.line("The forecast's total, to step ", strconv.Itoa(last+1), ", is ", within(f.Total.Expected, f.Total.Lower, f.Total.Upper))
	} else {
		out.line("The forecast for step ", strconv.Itoa(last+1), " is ", within(f.Expected[last], f.Lower[last], f.Upper[last]))
	}
	for _, one := range a.Totals {
		out.line("From ", one.Start, " to ", one.End, " the total is ", within(one.Expected, one.Lower, one.Upper))
	}
}

// sketch draws a curve in blocks. Each column shows the value that lies furthest from the curve's mean, so that no spike or dip is lost.
func (r *Reply) sketch(out *Stream, y []float64, first, last string) {
	const mostColumns, lines, margin = 64, 6, 12
	blocks := []rune(" ▁▂▃▄▅▆▇█")
	low, high, mean := math.Inf(1), math.Inf(-1), 0.0
	for _, x := range y {
		if x-x == 0 {
			low, high, mean = min(low, x), max(high, x), mean+x/float64(len(y))
		}
	}
	columns := slices.Repeat([]float64{math.NaN()}, min(len(y), mostColumns))
	for i, x := range y {
		if k := i * len(columns) / len(y); x-x == 0 && !(math.Abs(x-mean) <= math.Abs(columns[k]-mean)) {
			columns[k] = x
		}
	}
	eighths := len(blocks) - 1
	for line := lines - 1; line >= 0; line-- {
		var text []rune
		for _, x := range columns {
			height := 0
			if x-x == 0 {
				height = 1 + int((x-low)/max(high-low, math.SmallestNonzeroFloat64)*float64(lines*eighths-1))
			}
			text = append(text, blocks[min(max(height-line*eighths, 0), eighths)])
		}
		label := map[int]string{0: explain.Short(low), lines - 1: explain.Short(high)}[line]
		out.Text(fmt.Sprintf("%*s ", margin, label))
		if r.Colour {
			out.Text("\x1b[34m" + string(text) + "\x1b[0m\n")
		} else {
			out.Text(string(text) + "\n")
		}
	}
	out.line(fmt.Sprintf("%*s %s %*s", margin, "", first, max(len(columns)-len(first)-1, 0), last))
}
