package calendar

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func every(t *testing.T, step time.Duration, first, zone string) *Calendar {
	t.Helper()
	location, err := time.LoadLocation(zone)
	if err != nil {
		t.Fatal(err)
	}
	start, err := time.ParseInLocation(time.DateOnly, first, location)
	if err != nil {
		t.Fatal(err)
	}
	return &Calendar{Step: step.Seconds(), Recurring: true, Local: func(point int) (float64, float64) {
		at := start.Add(time.Duration(point) * step)
		if step == 24*time.Hour {
			at = start.AddDate(0, 0, point)
		}
		_, east := at.Zone()
		return float64(at.Unix() + int64(east)), float64(east)
	}}
}

func names(d Day) string {
	var all []string
	for _, occasion := range d.Occasions {
		all = append(all, occasion.Name)
	}
	return strings.TrimRight(strings.Join(all, "; "), "; ")
}

func TestWhatEachDayIs(t *testing.T) {
	for _, c := range []struct{ region, date, want string }{
		{"US", "2025-11-27", "Thanksgiving Day; 27 November; Day 27 of the month"},
		{"US", "2025-11-28", "Day after Thanksgiving Day; 28 November; Day 28 of the month; Last business day of the month"},
		{"US", "2021-12-31", "New Year's Day (observed); 31 December; Day 31 of the month; Last day of the month"},
		{"US", "2021-05-28", "28 May; Day 28 of the month; Last business day of the month"}, // the 31st is Memorial Day
		{"DE", "2025-04-18", "Good Friday; 18 April; Day 18 of the month"},
		{"AU", "2025-04-25", "ANZAC Day; 25 April; Day 25 of the month"},
		{"", "2024-02-29", "29 February; Day 29 of the month; Last business day of the month; Last business day of the month, from Sunday to Thursday; Last day of the month"},
		{"SA", "2026-07-30", "30 July; Day 30 of the month; Last business day of the month"}, // a Thursday
		{"CN", "2026-02-18", "Chinese New Year (Spring Festival) (day 2); 18 February; Day 18 of the month"},
		{"AU", "2025-10-06", "6 October; Day 6 of the month"}, // Labour Day in some states only
		{"GB-SCT", "2025-01-02", "New Year Holiday; 2 January; Day 2 of the month"},
		{"JP", "2150-02-11", "Foundation Day; 11 February; Day 11 of the month"},
		{"", "2026-10-25", "Clocks go back"},
	} {
		days := every(t, 24*time.Hour, c.date, "Europe/Berlin")
		if days.Holidays = Region(c.region); names(days.Day(0)) != c.want {
			t.Errorf("%s in %q: %q, want %q", c.date, c.region, names(days.Day(0)), c.want)
		}
	}
}

func TestEveryRegionHasHolidays(t *testing.T) {
	for _, code := range Regions() {
		region, err := ParseRegion("holidays", strings.ToLower(code))
		if first, last := region.Years(); err != nil || first > 2025 || last < 2022 || len(region.table().holidays) == 0 {
			t.Errorf("%s: %v, from %d to %d", code, err, first, last)
		}
	}
	for text, want := range map[string]string{"Germny": "DE (Germany)", "AU-VIK": "AU-VIC (Victoria, Australia)"} {
		if _, err := ParseRegion("holidays", text); err == nil || !strings.Contains(err.Error(), "nearest are "+want) {
			t.Error(err)
		}
	}
}

func TestOnlyAHolidayThatMovesIsAMonthsOccasion(t *testing.T) {
	for date, want := range map[string]string{"2024-03-01": "Good Friday", "2025-03-01": "", "2024-12-01": ""} {
		months := every(t, 730*time.Hour, date, "UTC")
		if months.Holidays = "DE"; names(months.Day(0)) != want {
			t.Errorf("%s: %q, want %q", date, names(months.Day(0)), want)
		}
	}
}

func TestHoursFollowTheLocalClock(t *testing.T) {
	hours := every(t, time.Hour, "2026-10-24", "Europe/Berlin") // a Saturday; the next day has 25 hours
	var ends, positions []int
	for point := 0; point < 60; {
		d := hours.Day(point)
		ends, positions, point = append(ends, d.End), append(positions, point+d.Ahead), d.End
	}
	if !slices.Equal(ends, []int{24, 27, 49, 73}) || !slices.Equal(positions, []int{120, 144, 146, 0}) {
		t.Errorf("the days end at %v, and begin at hours %v of the week", ends, positions)
	}
	if hours.Day(24).Number != hours.Day(30).Number || hours.Day(0).ToRest != 24 {
		t.Errorf("%+v, %+v, %+v", hours.Day(0), hours.Day(24), hours.Day(30))
	}
}

func TestOwnDatesInBothForms(t *testing.T) {
	for _, text := range []string{
		`[{"name": "sale", "start": "2026-03-03", "end": "2026-03-04"}, {"name": "mail: 1", "start": "2026-03-04T06:00", "end": "2026-03-04 07:00"}]`,
		"sale:2026-03-03..2026-03-04, mail: 1:2026-03-04T06:00/2026-03-04T07:00",
	} {
		hours := every(t, time.Hour, "2026-03-02", "UTC")
		var err error
		if hours.Dates, err = ParseDates("calendar", text); err != nil {
			t.Fatal(err)
		}
		for point, want := range map[int]string{23: "", 24: "sale", 53: "sale", 54: "mail: 1", 55: "mail: 1", 56: "sale", 71: "sale", 72: ""} {
			if got := hours.Day(point).Occasions[0]; got.Named() != (want != "") || got.Named() && got.Name != want {
				t.Errorf("%s: hour %d is %+v, want %q", text, point, got, want)
			}
		}
		if end := hours.Day(48).End; end != 54 {
			t.Errorf("the sale is broken off at %d", end)
		}
	}
}

func TestWrongDatesAreRefusedWithTheCure(t *testing.T) {
	for text, want := range map[string]string{
		"sale:2026-03-04..2026-03-03":                          "before it starts",
		"sale:2026-02-30":                                      "such as 2026-02-13",
		"2026-02-13":                                           "launch:2026-05-04",
		`[{"start": "2026-03-04"}]`:                            "Give it a name",
		`[{"name": "a", "from": "2026-03-04"}]`:                `"start"`,
		strings.Repeat("a:2026-03-04,", 1000) + "a:2026-03-04": "limit of 1000",
	} {
		if _, err := ParseDates("calendar", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: %v, want %q", text, err, want)
		}
	}
}

func FuzzDates(f *testing.F) {
	f.Add("sale:2026-03-03..2026-03-09,mail:2026-03-04T06:00")
	f.Add(`[{"name": "a", "start": "2026-03-02T10:00:00+01:00", "end": "2026-03-03"}]`)
	f.Fuzz(func(t *testing.T, text string) {
		dates, err := ParseDates("calendar", text)
		if err != nil {
			return
		}
		hours := every(t, time.Hour, "2026-03-02", "UTC")
		hours.Dates = dates
		for point, before := 0, (Day{}); point < 200; point = before.End {
			d := hours.Day(point)
			if d.End <= point || point > 0 && d.Number <= before.Number {
				t.Fatalf("%+v at %d, after %+v", d, point, before)
			}
			before = d
		}
	})
}
