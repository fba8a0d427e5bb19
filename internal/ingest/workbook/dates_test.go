package workbook

import "testing"

func TestAFormatTellsWhatACellHolds(t *testing.T) {
	for code, want := range map[string]kind{
		"General": number, "0.00E+00": number, `#,##0 "days";[Red]-0`: number, `0\h`: number, `_-* #,##0 [$DM-407]`: number, "[>=100]0": number,
		"yyyy-mm-dd": date, "mmm": date, `[$-409]d\ "de"\ mmmm`: date, "m/d/yy h:mm AM/PM": dateTime, "h:mm AM/PM": clock, "[h]:mm": clock, "mm:ss.0": clock,
	} {
		if got := kindOf(code); got != want {
			t.Errorf("%s: got %+q, want %+q", code, got, want)
		}
	}
	if builtIn(14) != date || builtIn(22) != dateTime || builtIn(46) != clock || builtIn(10) != number {
		t.Error("a built-in format has the wrong kind")
	}
}

func TestMarkedCellsBecomeISO(t *testing.T) {
	b := &book{epoch: -25569 * secondsInDay}
	for cell, want := range map[kind]string{
		date + "46027.000000000": "2026-01-05", date + "46027.500000000": "2026-01-05 12:00:00", dateTime + "46027.041666667": "2026-01-05 01:00:00",
		clock + "1.083333333": "26:00:00", clock + "0.000005787": "00:00:00.5", "-" + date + "3.0": "-3.0", "46027": "46027",
	} {
		if got := b.unmarked(string(cell)); got != want {
			t.Errorf("%+q: got %s, want %s", cell, got, want)
		}
	}
}
