package lex

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"
)

// FuzzNumber compares the readers of numbers with strconv.
func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"0", "-12.5", "1e22", "0.000000000000001", "999999999999999.9", "+.5", "1,234.5", "1 234,5 €"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, n := ScanNumber(text)
		if want, _ := strconv.ParseFloat(text[:n], 64); math.Float64bits(got) != math.Float64bits(want) || n != NumberLength(text) || n > 0 && !json.Valid([]byte(text[:n])) {
			t.Fatalf("scanned %v from %q, want %v", got, text[:n], want)
		}
		want, err := strconv.ParseFloat(text, 64)
		if got, ok := PlainNumber(text); ok && (err != nil || got != want) {
			t.Fatalf("read %v, want %v", got, want)
		}
		if cell, ok := ParseNumeral(text); ok && err == nil && cell.Unit == "" {
			if got, ok := cell.Value(PointMark); ok && got != want {
				t.Fatalf("the cell is %v, want %v", got, want)
			}
		}
	})
}

// FuzzDate compares the reader of dates with package time, on any text and on any moment.
func FuzzDate(f *testing.F) {
	f.Add("2024-03-21T15:04:05.25+05:30", int64(1711033445), int8(4))
	f.Add("Thu, 21 Mar 24 3:04 PM EST", int64(-1), int8(-20))
	f.Fuzz(func(t *testing.T, text string, unix int64, quarters int8) {
		if d, ok := ParseDate(text); ok {
			got, _ := d.Unix("dmy")
			if want, err := time.Parse(time.RFC3339Nano, text); err == nil && math.Abs(got-float64(want.UnixMicro())/1e6) > 1e-3 {
				t.Fatalf("%v, want %v", got, want)
			}
		}
		moment := time.Unix(unix%3e10, 0).In(time.FixedZone("", int(quarters%56)*900))
		for _, layout := range []string{time.RFC3339, time.RFC1123Z, time.RubyDate, "02/01/2006 3:04:05 PM -07:00"} {
			d, ok := ParseDate(moment.Format(layout))
			if got, _ := d.Unix("dmy"); !ok || got != float64(moment.Unix()) {
				t.Fatalf("%s: %v", moment.Format(layout), got)
			}
		}
	})
}

func TestMidnightAndMondayAgreeWithTheStandardLibrary(t *testing.T) {
	for at := time.Date(1895, 1, 1, 0, 0, 0, 0, time.UTC); at.Year() < 2105; at = at.AddDate(0, 0, 1) {
		if got, ok := Midnight(at.Year(), int(at.Month()), at.Day()); !ok || got != float64(at.Unix()) {
			t.Fatalf("%v: %v", at, got)
		}
		if _, ok := Midnight(at.Year(), int(at.Month()), at.Day()+1); ok == (at.AddDate(0, 0, 1).Day() == 1) {
			t.Fatalf("the day after %v", at)
		}
		if at.Weekday() == time.Monday && Monday(at.ISOWeek()) != float64(at.Unix()) {
			t.Fatalf("the week of %v", at)
		}
	}
}

// FuzzQuickDates compares the quick reader of ISO 8601 with the general one, and gives the other readers of cells the same text.
func FuzzQuickDates(f *testing.F) {
	for _, seed := range []string{"2028-02-29", "2026-03-02T10:05", "2026-03-02 10:05:07.250-03:30", "1969-12-31T23:59:59Z", "Jan 12 3 PM", "<5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, ok := new(ISOReader).Seconds(text); ok {
			d, parsed := ParseDate(text)
			if want, valid := d.Unix(""); !parsed || !valid || got != want {
				t.Fatalf("%v, want %v", got, want)
			}
		}
		if y := ParseYearless(text); y.Form == MonthAlone && (y.Month < 1 || y.Month > 12) {
			t.Fatalf("%+v", y)
		}
		if x, ok := Withheld(text); ok && x < 0 || TimeWordOf(text) > Moment {
			t.Fatal(x)
		}
	})
}

func TestLongNumbersAreRoundedAsStrconvRoundsThem(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	texts := []string{"0.000", "-0.0", "9007199254740993", "9007199254740993.000", "4503599627370497.5", "4503599627370498.5", "9999999999999999999", "18446744073709551616", "0.000000000000000000000000001"}
	for range 200_000 {
		texts = append(texts, strconv.FormatFloat(r.NormFloat64()*math.Pow10(r.IntN(32)-14), 'f', r.IntN(31)-1, 64))
	}
	for _, text := range texts {
		want, _ := strconv.ParseFloat(text, 64)
		if got, n := ScanNumber(text + `"],[1,2]`); math.Float64bits(got) != math.Float64bits(want) || n != len(text) || NumberLength(text) != n {
			t.Fatalf("%s: %v of length %d", text, got, n)
		}
	}
}
