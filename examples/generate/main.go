// Command generate writes the sample files into the current directory. All data are made up.
package main

import (
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"ratecurve/internal/calendar"
	"ratecurve/internal/synth"
)

var samples = map[string]func() string{
	"requests.json": requests, "error-rate.csv": errorRate, "latency.csv": latency, "regions.csv": regions,
	"gamma-ray-burst.json": burst, "packet-loss.json": packetLoss, "prometheus.json": prometheus, "orders.csv": orders, "sales.csv": sales, "visits.csv": visits,
}

func main() {
	for name, sample := range samples {
		if err := os.WriteFile(name, []byte(sample()), 0o644); err != nil { //nolint:gosec // public files
			log.Fatal(err)
		}
	}
}

var start = time.Date(2026, time.March, 2, 0, 0, 0, 0, time.UTC)

func curve(n int, f synth.Curve) []float64 {
	y := make([]float64, n)
	for i := range y {
		y[i] = f(float64(i) / float64(n))
	}
	return y
}

// daily is a load of mean 1 that peaks in the afternoon, at t in days.
func daily(t float64) float64 {
	return 1 - 0.75*math.Cos(2*math.Pi*(t-0.12)) + 0.15*math.Sin(4*math.Pi*t)
}

func during(t, from, to float64) float64 {
	if t >= from && t < to {
		return 1
	}
	return 0
}

// flare rises from a moment and decays.
func flare(t, at, rise, decay float64) float64 {
	return math.Exp(min((t-at)/rise, (at-t)/decay))
}

func list(n, perLine int, item func(i int) string) string {
	var out strings.Builder
	for i := range n {
		if i > 0 {
			out.WriteString(",")
		}
		if i%perLine == 0 {
			out.WriteString("\n")
		}
		out.WriteString(item(i))
	}
	return "[" + out.String() + "\n]"
}

func table(header string, n int, step time.Duration, row func(i int) string) string {
	out := []string{header}
	for i := range n {
		out = append(out, start.Add(time.Duration(i)*step).Format(time.RFC3339)+","+row(i))
	}
	return strings.Join(out, "\n") + "\n"
}

func requests() string {
	y := synth.Poisson(synth.Source(1), curve(96, func(t float64) float64 { return 20*daily(t) + 45*during(t, 0.66, 0.72) }))
	return `{"name": "requests each quarter hour (generated)", "family": "poisson", "values": ` + list(len(y), 24, func(i int) string { return fmt.Sprint(y[i]) }) + "}\n"
}

func errorRate() string {
	r := synth.Source(2)
	total := synth.Poisson(r, curve(1440, func(t float64) float64 { return 420 * daily(t) }))
	failed := synth.Binomial(r, curve(1440, func(t float64) float64 {
		return 0.012 + 0.004*math.Sin(2*math.Pi*t) + 0.045*during(t, 0.585, 0.615) + 0.012*during(t, 0.615, 0.7) + 0.05*flare(t, 0.36, 0.0005, 0.004)
	}), total)
	return table("time,errors,requests", 1440, time.Minute, func(i int) string { return fmt.Sprint(failed[i], ",", total[i]) })
}

func latency() string {
	y := synth.Gamma(synth.Source(3), curve(864, func(t float64) float64 {
		return 70 + 22*daily(3*t) + 55*during(t, 0.52, 0.74) + 190*flare(t, 0.86, 0.001, 0.006)
	}), 14)
	return table("time,latency_ms", len(y), 5*time.Minute, func(i int) string {
		if during(float64(i), 230, 262) == 1 {
			return "" // the collector was down
		}
		return fmt.Sprintf("%.1f", y[i])
	})
}

// orders is 30 weeks of days: growth, a launch, two holidays and a weekly cycle.
func orders() string {
	const n = 210
	week := [7]float64{1.2, 1.25, 1.2, 1.15, 1.05, 0.6, 0.55}
	y := synth.Poisson(synth.Source(7), curve(n, func(t float64) float64 {
		day := math.Round(t * n)
		return (400 + 150*t + 170*during(day, 112, n)) * (1 - 0.55*during(day, 32, 33) - 0.45*during(day, 161, 164)) * week[int(day)%7]
	}))
	rows := []string{"date,orders"}
	for i, count := range y {
		rows = append(rows, fmt.Sprint(start.AddDate(0, 0, i).Format(time.DateOnly), ",", count))
	}
	return strings.Join(rows, "\n") + "\n"
}

// sales is a long table of 13 weeks. In the last, the app loses over half of its orders in one region.
func sales() string {
	r, rows := synth.Source(8), []string{"date,region,channel,orders"}
	for day := range 91 {
		for i, region := range []string{"north", "south", "west"} {
			for k, channel := range []string{"app", "web", "shop"} {
				mean := float64((5-i)*(4-k)) * 12 * (1 - 0.4*during(float64(day%7), 5, 7)) * (1 - 0.6*during(float64(day), 84, 91)*during(float64(i+k), 0, 1))
				rows = append(rows, fmt.Sprint(start.AddDate(0, 0, day).Format(time.DateOnly), ",", region, ",", channel, ",", synth.Poisson(r, []float64{mean})[0]))
			}
		}
	}
	return strings.Join(rows, "\n") + "\n"
}

// visits is over two years of days, with under half of the usual on weekends and on the holidays of the United States.
func visits() string {
	first := time.Date(2024, time.September, 9, 0, 0, 0, 0, time.UTC)
	days := calendar.Calendar{Step: 86400, Holidays: "US", Local: func(day int) (local, offset float64) { return float64(first.AddDate(0, 0, day).Unix()), 0 }}
	r, rows := synth.Source(9), []string{"date,visits"}
	for day := range 798 {
		mean := 700 + float64(day)/4
		if day%7 >= 5 || days.Day(day).Occasions[0].Named() {
			mean *= 0.45
		}
		rows = append(rows, fmt.Sprint(first.AddDate(0, 0, day).Format(time.DateOnly), ",", synth.Poisson(r, []float64{mean})[0]))
	}
	return strings.Join(rows, "\n") + "\n"
}

func regionCounts(n int) (eu, us, ap []float64) {
	r := synth.Source(4)
	return synth.Poisson(r, curve(n, func(t float64) float64 { return 30 * daily(t) * (1 - 0.85*during(t, 0.5, 0.56)) })),
		synth.Poisson(r, curve(n, func(t float64) float64 { return 45 * daily(t-0.25) })),
		synth.Poisson(r, curve(n, func(t float64) float64 { return 4*daily(t+0.33) + 20*flare(t, 0.8, 0.003, 0.02) }))
}

func regions() string {
	eu, us, ap := regionCounts(288)
	return table("time,eu,us,ap", len(eu), 5*time.Minute, func(i int) string { return fmt.Sprint(eu[i], ",", us[i], ",", ap[i]) })
}

func prometheus() string {
	eu, us, _ := regionCounts(144)
	series := func(region string, y []float64) string {
		return `{"metric":{"job":"generated","region":"` + region + `"},"values":` +
			list(len(y), 6, func(i int) string { return fmt.Sprintf(`[%d,"%v"]`, start.Unix()+600*int64(i), y[i]) }) + "}"
	}
	return `{"status":"success","data":{"resultType":"matrix","result":[` + series("eu", eu) + "," + series("us", us) + "]}}\n"
}

// burst is photon arrival times over two seconds: a background and five pulses.
func burst() string {
	r := synth.Source(5)
	const moments = 20000
	var arrivals []float64
	for i, count := range synth.Poisson(r, curve(moments, func(t float64) float64 {
		return 0.2 + 1.6*flare(t, 0.2, 0.004, 0.02) + 2.8*flare(t, 0.29, 0.003, 0.012) + 1.1*flare(t, 0.4, 0.015, 0.05) +
			1.5*flare(t, 0.62, 0.002, 0.007) + 0.3*flare(t, 0.75, 0.02, 0.05)
	})) {
		for range int(count) {
			arrivals = append(arrivals, 2*(float64(i)+r.Float64())/moments)
		}
	}
	slices.Sort(arrivals)
	return `{"name": "photon arrivals (generated)", "family": "poisson", "events": ` + list(len(arrivals), 14, func(i int) string { return fmt.Sprintf("%.5f", arrivals[i]) }) + "}\n"
}

// packetLoss is whether each of a run of evenly spaced probes was lost.
func packetLoss() string {
	lost := synth.Binomial(synth.Source(6), curve(16384, func(t float64) float64 {
		return 0.015 + 0.16*math.Exp(-(t-0.3)*(t-0.3)/0.006) + 0.5*during(t, 0.62, 0.635) + 0.07*during(t, 0.8, 1)
	}), nil)
	return `{"name": "packet loss (generated)", "family": "bernoulli", "values": ` + list(len(lost), 20, func(i int) string { return fmt.Sprint(lost[i] == 1) }) + "}\n"
}
