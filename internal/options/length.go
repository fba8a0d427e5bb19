package options

import (
	"math"
	"slices"
	"strings"
	"time"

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

func parseLength(name, text string) (Lengths, error) {
	step, err := timeaxis.ParseStep(name, text)
	return Lengths{count: 1, list: [4]Length{{step, lex.IsPlain(text)}}}, err
}

// Reach is how far a forecast runs: a length, which is a number of steps if it is bare, or else to the end of a date.
type Reach struct {
	Length
	Date string
}

func parseForecast(name, text string) (Reach, error) {
	if _, err := time.Parse(time.DateOnly, text); err == nil {
		return Reach{Date: strings.Clone(text)}, nil
	}
	step, err := timeaxis.ParseStep(name, text)
	r := Reach{Length: Length{step, lex.IsPlain(text)}}
	if err != nil || r.Bare && step.Seconds != math.Floor(step.Seconds) {
		return r, fault.Invalid(name, text, "a whole number of steps, such as 28; a length such as 12h, 28d, 4w or 3mo; or a date such as 2026-09-30")
	}
	return r, nil
}

func parseTotals(name, text string) (timeaxis.Step, error) {
	step, err := timeaxis.ParseStep(name, text)
	if err != nil || step.Seconds != timeaxis.Day && step.Seconds != timeaxis.Week && !slices.Contains([]int{1, 3, 6, 12}, step.Months) {
		return step, fault.Invalid(name, text, "a period of the calendar: 1d, 1w, 1mo, 3mo, 6mo or 1y")
	}
	return step, nil
}

// SetWindow states the window, in seconds, for a front end that knows it.
func (o *Options) SetWindow(seconds float64) {
	o.Window = Lengths{count: 1, list: [4]Length{{Step: timeaxis.Step{Seconds: seconds}}}}
}
