package lex

import "strings"

// Yearless is a date that leaves something out. Text such as 5-9 may be anything,
// so only a whole column of them counts as times.
type Yearless struct {
	Form         Form
	Month        int // if it is given by name
	First, Other int // the numbers
	Clock        float64
	HasClock     bool
	Mark         byte // between two numbers
}

// Form is what a yearless date holds.
type Form int

// The forms.
const (
	NoForm         Form = iota
	MonthAlone          // March, M03
	MonthAndNumber      // Jan 12, which may be a day or a year
	TwoNumbers          // 1/12
	WeekAlone           // Week 3
	QuarterAlone        // Q1
)

// ParseYearless reads a date without a year. Its form is NoForm if the text is none.
func ParseYearless(text string) Yearless { return parseYearlessInstant(IntervalStart(text)) }

func parseYearlessInstant(text string) Yearless {
	var p dateParser
	if !p.scan(text) {
		return Yearless{}
	}
	y := Yearless{Month: p.month, First: p.numbers[0], Other: p.numbers[1], Clock: p.clock - float64(p.Offset), HasClock: p.HasClock, Mark: p.Mark}
	switch one := p.count == 1 && p.month == 0 && !p.HasClock; {
	case p.digits[0] > 2 || p.digits[1] > 2:
	case p.period == 'w' && one && y.First <= 53:
		y.Form = WeekAlone
	case p.period == 'q' && one && y.First >= 1 && y.First <= 4:
		y.Form = QuarterAlone
	case p.period == 'm' && one && y.First >= 1 && y.First <= 12:
		y.Form, y.Month = MonthAlone, y.First
	case p.period != 0:
	case p.month > 0 && p.count == 0 && !p.HasClock:
		y.Form = MonthAlone
	case p.month > 0 && p.count == 1:
		y.Form = MonthAndNumber
	case p.month == 0 && p.count == 2 && strings.IndexByte("/-.", p.Mark) >= 0:
		y.Form = TwoNumbers
	}
	return y
}
