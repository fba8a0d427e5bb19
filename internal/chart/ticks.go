package chart

import (
	"math"
	"strconv"
	"time"

	"gonum.org/v1/plot"
)

// numberTicks puts up to about most ticks at multiples of 1, 2 or 5 times a power of ten.
func numberTicks(low, high float64, most int) (ticks []plot.Tick) {
	rough := (high - low) / float64(most)
	power := math.Floor(math.Log10(rough))
	step := math.Pow(10, power)
	for _, k := range [...]float64{1, 2, 5, 10} {
		if k*step >= 0.8*rough {
			step *= k
			break
		}
	}
	size := max(math.Abs(low), math.Abs(high))
	first := math.Ceil(low / step)
	for k := range 2 * most {
		x := (first+float64(k))*step + 0 // adding zero mends a negative zero
		if !(x <= high) {
			break
		}
		label := strconv.FormatFloat(x, 'f', int(min(max(-math.Floor(math.Log10(step)+1e-9), 0), 17)), 64)
		if size >= 1e9 || size < 1e-4 {
			label = strconv.FormatFloat(x, 'g', int(min(math.Log10(size)-power+1, 17)), 64)
		}
		ticks = append(ticks, plot.Tick{Value: x, Label: label})
	}
	return ticks
}

const (
	hour  = 3600
	day   = 24 * hour
	month = 30.436875 * day
)

var dateSteps = [...]float64{
	1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, hour, 2 * hour, 3 * hour, 6 * hour, 12 * hour,
	day, 2 * day, 4 * day, 7 * day, 14 * day, month, 2 * month, 3 * month, 6 * month,
	12 * month, 24 * month, 60 * month, 120 * month, 240 * month, 600 * month, 1200 * month,
}

// dateTicks puts up to about most ticks at round times.
func dateTicks(low, high float64, most int) (ticks []plot.Tick) {
	for _, step := range dateSteps {
		if (high-low)/step > float64(most) || high-low < 2 || max(-low, high) > 1e11 {
			continue
		}
		t, months := time.Unix(int64(math.Floor(low/step)*step), 0).UTC(), int(math.Round(step/month))
		if months > 0 {
			t = time.Date(t.Year()-t.Year()%max(months/12, 1), 1, 1, 0, 0, 0, 0, time.UTC)
		}
		for float64(t.Unix()) <= high {
			if float64(t.Unix()) >= low {
				ticks = append(ticks, plot.Tick{Value: float64(t.Unix()), Label: t.Format(dateLayout(t, step, len(ticks) == 0))})
			}
			if t = t.AddDate(0, months, 0); months == 0 {
				t = t.Add(time.Duration(step) * time.Second)
			}
		}
		return ticks
	}
	return numberTicks(low, high, most)
}

func dateLayout(t time.Time, step float64, first bool) string {
	switch {
	case step >= 12*month:
		return "2006"
	case step >= month:
		return "Jan 2006"
	case step >= day && first:
		return "2 Jan 2006"
	case t.Unix()%day == 0:
		return "2 Jan"
	case step < 60:
		return time.TimeOnly
	case first:
		return "2 Jan 15:04"
	}
	return "15:04"
}
