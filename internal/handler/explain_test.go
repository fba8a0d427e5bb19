package handler

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/synth"
)

// shops is ten weeks of a long table. cells writes the numbers of one row, or nothing for no row; late tells that it is in the last week.
func shops(header string, cells func(region, plan string, late bool, size float64) string) string {
	text := "day,region,plan," + header + "\n"
	for day := range 70 {
		date := time.Date(2026, 1, 5+day, 0, 0, 0, 0, time.UTC)
		for _, region := range []string{"north", "south", "east", "=<b>"} {
			for k, plan := range []string{"1", "2", "3"} {
				if row := cells(region, plan, day >= 63, float64(100*(k+1)*(9-day%7))/6); row != "" {
					text += fmt.Sprintf("%s,%s,%s,%s\n", date.Format(time.DateOnly), region, plan, row)
				}
			}
		}
	}
	return text
}

type explanation struct {
	Summary, Since string
	Change         float64
	Unusual        bool
	Causes         []struct {
		Labels             map[string]string
		Kind               string
		Observed, Expected float64
		Share              float64
	}
}

func TestExplain(t *testing.T) {
	s := start(t)
	var r *rand.Rand
	count := func(mean float64) float64 { return synth.Poisson(r, []float64{mean})[0] }
	when := func(condition bool, x float64) float64 { return map[bool]float64{true: x, false: 1}[condition] }
	for name, c := range map[string]struct {
		query, header string
		cells         func(region, plan string, late bool, size float64) string
		change        float64
		causes        string
	}{
		"usual data": {"family=poisson&since=7d", "n", func(_, _ string, _ bool, size float64) string { return fmt.Sprint(count(size)) }, 0, ""},
		"everywhere": {"family=auto", "n", func(_, _ string, late bool, size float64) string { return fmt.Sprint(count(size * when(late, 0.7))) }, -0.3, ""},
		"one cell": {"family=poisson&since=2026-03-09&value_column=n", "n", func(region, plan string, late bool, size float64) string {
			return fmt.Sprint(count(size * when(late && region == "east" && plan == "3", 0.2)))
		}, -0.1, "rate map[plan:3 region:east] 1"},
		"rows that stop": {"family=poisson&since=7d&by=region&aggregate=sum", "n", func(region, _ string, late bool, size float64) string {
			return map[bool]string{false: fmt.Sprint(count(size))}[late && region == "north"]
		}, -0.25, "rate map[region:north] 1"},
		"successes": {"family=binomial&since=7d&by=region,plan", "n,trials", func(_, plan string, late bool, _ float64) string {
			return fmt.Sprint(1000-count(10*when(late && plan == "2", 10)), ",1000")
		}, -0.03, "rate map[plan:2] 1"},
		"a mix": {"family=binomial&since=7d&by=region,plan", "n,trials", func(region, _ string, late bool, _ float64) string {
			trials := count(5000 * when(late && region == "south", 3))
			return fmt.Sprint(count(0.01*trials*when(region == "south", 5)), ",", trials)
		}, 0.5, "mix map[region:south] 1"},
		"outcomes": {"family=bernoulli&since=7d", "up", func(region, _ string, late bool, _ float64) string {
			return fmt.Sprint(when(late && region == "east", 0))
		}, -0.25, "rate map[region:east] 1"},
		"means": {"family=gamma&since=7d", "ms", func(region, _ string, late bool, _ float64) string {
			return fmt.Sprint((80 + 4*r.NormFloat64()) * when(late && region == "east", 1.4))
		}, 0.1, "rate map[region:east] 1"},
		"signed means": {"family=gaussian&since=7d", "x", func(region, _ string, late bool, _ float64) string {
			return fmt.Sprint(-10 + r.NormFloat64() - 4*when(late && region == "east", 2) + 4)
		}, -0.1, "rate map[region:east] 1"},
	} {
		r = synth.Source(1)
		answer := s.post("/explain?"+c.query, shops(c.header, c.cells))
		var got explanation
		if err := json.Unmarshal([]byte(answer.body), &got); err != nil || answer.status != http.StatusOK {
			t.Fatalf("%s: %v: %s", name, err, answer.body)
		}
		var causes []string
		for _, one := range got.Causes {
			causes = append(causes, fmt.Sprint(one.Kind, " ", one.Labels, " ", math.Round(2*one.Share)/2))
		}
		const noise = 0.016 // two standard deviations of a week's total
		if math.Abs(got.Change-c.change) > noise+0.15*math.Abs(c.change) || got.Unusual != (c.change != 0) || strings.Join(causes, "; ") != c.causes || got.Since != "2026-03-09" {
			t.Errorf("%s: %s", name, answer.body)
		}
	}
}

func TestAnExplanationKeepsLabelsAsText(t *testing.T) {
	s, body := start(t), shops("n", func(region, _ string, late bool, size float64) string {
		return map[bool]string{true: "0", false: fmt.Sprint(math.Round(size))}[late && region == "=<b>"]
	})
	for format, want := range map[string]string{"json": `region=\"=\u003cb\u003e\"`, "rows": `"kind":"whole"`, "csv": `"region=""=<b>""",rate,0,`, "svg": "=&lt;b&gt;", "png": "PNG"} {
		if got := s.post("/explain?family=poisson&since=7d&format="+format, body).body; !strings.Contains(got, want) {
			t.Errorf("%s: %.600s", format, got)
		}
	}
}

func TestExplainRefuses(t *testing.T) {
	s, body := start(t), shops("n", func(string, string, bool, float64) string { return "5" })
	var entries []string
	for i := range 14 {
		entries = append(entries, fmt.Sprintf(`{"labels":{"l%d":"x"},"values":[1,2,3,4,5]}`, i))
	}
	for _, c := range [][3]string{
		{"since=2025-01-01", body, "422.*from 2026-01-05 to 2026-03-15"},
		{"since=2027-01-01", body, "422.*from 2026-01-05 to 2026-03-15"},
		{"since=7d&until=2026-02-01", body, "422.*until"},
		{"by=regoin", body, "422.*did you mean"},
		{"smoothing=2", body, "422.*not to /explain"},
		{"since=4", `{"series":[` + strings.Join(entries, ",") + `]}`, "413.*Set by"},
		{"since=2", `{"series":[{"values":[1,2,3]},{"values":[1,2]}]}`, "422.*another form"},
		{"since=2", `{"series":[{"values":[1,2,3]},{"values":[1,2,3],"period":2}]}`, "422.*period differs"},
	} {
		before, after, _ := strings.Cut(c[2], ".*")
		if got := s.post("/explain?family=poisson&"+c[0], c[1]); fmt.Sprint(got.status) != before || !strings.Contains(got.body, after) {
			t.Errorf("%s: %s", c[0], got.body)
		}
	}
}
