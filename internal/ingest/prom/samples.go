package prom

import (
	"cmp"
	"math"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/jsonscan"
	"ratecurve/internal/lex"
	"ratecurve/internal/quota"
	"ratecurve/internal/timeaxis"
)

const wantSamples = `an array of [time, "value"] pairs`

// readSamples reads up to room pairs. For as long as their times are those of
// the series before, which is the rule, they are only compared and not stored.
func (r *Result) readSamples(s *jsonscan.Scanner, room int, before *timeaxis.Times) error {
	c := &r.Values
	if s.Peek() != '[' || r.Times != nil {
		return s.WrongType(c.Pointer, wantSamples)
	}
	// A guess: the pairs up to the end of the array, as Prometheus writes it.
	ahead := s.Rest()
	ahead = ahead[:max(strings.IndexByte(ahead, '}'), 0)]
	rows := min(max(strings.Count(ahead, "[")-1, 0), room)
	x, err := s.Floats(rows)
	if c.X, r.Times = x[:0], before; err != nil {
		return err
	}
	err = s.Array(func(int) error {
		for more := true; more; {
			if len(c.X) == room {
				return s.TooManyPoints(fault.Place{Pointer: c.Pointer})
			}
			time, value, n := compactPair(s.Rest())
			if s.Advance(n); n == 0 {
				if time, value, err = r.anyPair(s); err != nil {
					return err
				}
			}
			if err := r.add(time, value, before, rows, s.Budget); err != nil {
				return err
			}
			comma := afterComma(s.Rest(), '[')
			more = comma > 0
			s.Advance(comma)
		}
		return nil
	})
	if err == nil && r.Times == before && (before == nil || len(c.X) != before.Len()) {
		err = r.ownTimes(len(c.X), s.Budget)
	}
	return err
}

// readSample reads the one pair of an instant vector's series.
func (r *Result) readSample(s *jsonscan.Scanner) error {
	if r.Times != nil {
		return s.WrongType(r.Values.Pointer, "one sample")
	}
	time, value, err := r.anyPair(s)
	if err != nil {
		return err
	}
	return r.add(time, value, nil, 1, s.Budget)
}

func (r *Result) add(time string, value float64, before *timeaxis.Times, rows int, budget *quota.Budget) (err error) {
	i := len(r.Values.X)
	if r.Times == before && !before.Holds(i, time) {
		err = r.ownTimes(rows, budget)
	}
	if err == nil && r.Times != before {
		err = r.Times.Add(time, true)
	}
	if err == nil && i == cap(r.Values.X) {
		r.Values.X, err = quota.Grow(budget, r.Values.X, 1)
	}
	r.Values.X = append(r.Values.X, value)
	if err != nil {
		return err
	}
	return budget.Tick()
}

// ownTimes gives the result a copy of the times that it has shared so far.
func (r *Result) ownTimes(rows int, budget *quota.Budget) (err error) {
	shared := r.Times
	r.Times, err = timeaxis.NewTimes(fault.Locator{Name: "the time of values", Pointer: r.Values.Pointer, Suffix: "/0"}, rows, 0, budget)
	for i := 0; i < len(r.Values.X) && err == nil; i++ {
		err = r.Times.Add(shared.At(i))
	}
	return err
}

// afterComma is the length of a comma, and of the one space that some writers add, if a mark follows them. Otherwise it is 0.
func afterComma(text string, mark byte) int {
	switch {
	case len(text) < 3 || text[0] != ',':
		return 0
	case text[1] == mark:
		return 1
	case text[1] == ' ' && text[2] == mark:
		return 2
	}
	return 0
}

// compactPair reads [time,"value"] with a finite value. Its length is 0 if anything else is ahead.
func compactPair(text string) (time string, value float64, length int) {
	if text == "" || text[0] != '[' {
		return "", 0, 0
	}
	end := 1 + lex.NumberLength(text[1:])
	comma := afterComma(text[end:], '"')
	if end == 1 || comma == 0 {
		return "", 0, 0
	}
	start := end + comma + 1
	value, n := lex.ScanNumber(text[start:])
	if n == 0 || !strings.HasPrefix(text[start+n:], `"]`) || math.IsInf(value, 0) {
		return "", 0, 0
	}
	return text[1:end], value, start + n + 2
}

// anyPair reads a pair however it is written. A bad one fails its series alone.
func (r *Result) anyPair(s *jsonscan.Scanner) (time string, value float64, err error) {
	if s.Peek() != '[' {
		return "", 0, s.WrongType(r.Values.Pointer, wantSamples)
	}
	var pair [3]jsonscan.Token
	if err := s.Array(func(k int) (err error) { pair[min(k, 2)], err = s.Token(); return err }); err != nil {
		return "", 0, err
	}
	value, ok := lex.PlainNumber(pair[1].Text)
	switch pair[1].Text {
	case "NaN":
		value, ok = math.NaN(), true
	case "+Inf", "Inf":
		value, ok = math.Inf(1), true
	case "-Inf":
		value, ok = math.Inf(-1), true
	}
	if !ok || pair[2] != (jsonscan.Token{}) || pair[0].Kind != jsonscan.NumberKind {
		r.Err = cmp.Or(r.Err, r.Values.Fault(fault.InvalidValue, len(r.Values.X), `is not a pair of a time and a number. Send Prometheus's answer as it came.`))
		return "0", 0, nil
	}
	return pair[0].Text, value, nil
}
