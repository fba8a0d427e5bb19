package ingest

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/timeaxis"
)

// The files here all hold the same thirty made-up counts.
const sampleLength = 30

func count(i int) int { return 50 + i*i*7%23 }

var counts, countsTotal = func() (y []float64, total string) {
	sum := 0
	for i := range sampleLength {
		y, sum = append(y, float64(count(i))), sum+count(i)
	}
	return y, strconv.Itoa(sum)
}()

// repeat writes a pattern for each count. In it, # is the count, @ its index, and <layout> its time.
func repeat(pattern, between string, step timeaxis.Step) string {
	var rows []string
	for i := range sampleLength {
		at := time.Date(2027, 12, 31, 22, 0, 0, 0, time.UTC).Add(time.Duration(i) * time.Duration(step.Seconds) * time.Second)
		if step.Months > 0 {
			at = time.Date(2027, time.Month(10+i*step.Months), 1, 0, 0, 0, 0, time.UTC)
		} else if step.Seconds >= day {
			at = at.Add(-22*time.Hour).AddDate(0, 0, -10)
		}
		year, number := at.ISOWeek()
		parts := strings.Split(strings.ReplaceAll(pattern, ">", "<"), "<")
		for k := range parts {
			if k%2 == 0 {
				parts[k] = strings.NewReplacer("#", strconv.Itoa(count(i)), "@", strconv.Itoa(i)).Replace(parts[k])
				continue
			}
			special := map[string]string{
				"s": fmt.Sprint(at.Unix()), "ms": fmt.Sprint(at.UnixMilli()), "Y": fmt.Sprint(year), "W": fmt.Sprint(number), "WW": fmt.Sprintf("%02d", number), "H": fmt.Sprint(at.Hour()),
				"Q": fmt.Sprint(int(at.Month()+2) / 3), "serial": fmt.Sprintf("%.11g", 25569+float64(at.Unix())/day), "iso": at.Format(time.RFC3339), "day": at.Format(time.DateOnly),
			}
			parts[k] = cmp.Or(special[parts[k]], at.Format(parts[k]))
		}
		rows = append(rows, strings.Join(parts, ""))
	}
	return strings.Join(rows, between)
}

var (
	untimed, numbered                  = timeaxis.Step{}, timeaxis.Step{Seconds: 1}
	fiveMinutes, hourly, daily, weekly = timeaxis.Step{Seconds: 300}, timeaxis.Step{Seconds: 3600}, timeaxis.Step{Seconds: day}, timeaxis.Step{Seconds: week}
)

// shape is a file. What stands between « and » is repeated with commas, and between ‹ and › on lines.
type shape struct {
	file     string
	step     timeaxis.Step
	warnings string
}

func (s shape) body() string {
	text := strings.ReplaceAll(s.file, "TOTAL", countsTotal)
	for _, marks := range [][3]string{{"«", "»", ","}, {"‹", "›", "\n"}} {
		for strings.Contains(text, marks[0]) {
			before, rest, _ := strings.Cut(text, marks[0])
			pattern, after, _ := strings.Cut(rest, marks[1])
			text = before + repeat(pattern, marks[2], s.step) + after
		}
	}
	return text
}

func (s shape) check(t *testing.T, l laid) {
	t.Helper()
	if l.want(t, counts, strings.Fields(s.warnings)...); l.Reading().Step != s.step {
		t.Errorf("a step of %+v", l.Reading().Step)
	}
}

func readAll(t *testing.T, shapes []shape) {
	for _, s := range shapes {
		t.Run(s.file, func(t *testing.T) { s.check(t, one(t, poisson, s.body())) })
	}
}

// readPairs checks files of two series, of which the first has the counts and the given name.
func readPairs(t *testing.T, shapes map[string]shape) {
	for name, s := range shapes {
		t.Run(name, func(t *testing.T) {
			all := batch(t, poisson, s.body())
			if len(all) != 2 || all[0].Name != name || all[1].err != nil {
				t.Fatalf("%d series, the first called %q", len(all), all[0].Name)
			}
			s.check(t, all[0])
		})
	}
}
