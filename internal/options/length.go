package options

import (
	"math"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/timeaxis"
)

// Length is a duration, or a number in the times' own unit: seconds for dates, and points without times.
type Length struct {
	timeaxis.Step
	Bare bool // it has no unit
}

// Lengths is the value of window or of period. The zero value is auto.
type Lengths struct {
	None  bool
	count int
	list  [4]Length
}

// All lists the lengths.
func (l *Lengths) All() []Length { return l.list[:l.count] }

func parseLengths(most int) func(name, text string) (Lengths, error) {
	want := "auto, none, or a length such as 5m, 1d or 300"
	if most > 1 {
		want = "auto, none, or up to four lengths such as 1d,1w or 24"
	}
	return func(name, text string) (l Lengths, err error) {
		if l.None = strings.EqualFold(text, "none"); l.None || strings.EqualFold(text, "auto") {
			return l, nil
		}
		for item := range strings.SplitSeq(strings.Trim(text, "[]"), ",") {
			item = strings.Trim(item, " \t\r\n\"")
			step, err := timeaxis.ParseStep(name, item)
			if err != nil || l.count == most {
				return l, fault.Invalid(name, text, want)
			}
			l.list[l.count] = Length{step, lex.IsPlain(item)}
			l.count++
		}
		return l, nil
	}
}

func parseForecast(name, text string) (Length, error) {
	step, err := timeaxis.ParseStep(name, text)
	l := Length{step, lex.IsPlain(text)}
	if err != nil || l.Bare && step.Seconds != math.Floor(step.Seconds) {
		return l, fault.Invalid(name, text, "a whole number of steps, such as 28, or a length such as 12h, 28d, 4w or 3mo")
	}
	return l, nil
}

// SetWindow states the window, in seconds, for a front end that knows it.
func (o *Options) SetWindow(seconds float64) {
	o.Window = Lengths{count: 1, list: [4]Length{{Step: timeaxis.Step{Seconds: seconds}}}}
}
