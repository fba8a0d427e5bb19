package handler

import (
	"encoding/csv"
	"fmt"
	"image/png"
	"io/fs"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/examples"
	"ratecurve/internal/estimator"
	"ratecurve/internal/render"
	"ratecurve/internal/synth"
	"ratecurve/internal/transform"
)

func TestEveryFamilyAndMethodAnswersForEveryLength(t *testing.T) {
	s := start(t)
	for _, family := range transform.Specs {
		query := map[string]string{"tweedie": "&params.power=1.5", "custom": "&params.variance=0,1,0,1"}[family.Name]
		if family.Trials {
			query = "&trials=4"
		}
		for _, method := range estimator.Methods {
			for _, n := range []int{1, 2, 3, 37} {
				body := "[" + strings.Repeat("1,", n-1) + "1]"
				f := s.fit(fmt.Sprintf("/smooth?family=%s&method=%s&confidence=0.9&residuals=true%s", family.Name, method, query), body)
				if len(f.Estimate) != n || f.Lower[0] > f.Estimate[0] || f.Upper[0] < f.Estimate[0] || f.Diagnostics.Family != family.Name || f.Diagnostics.Method != string(method) {
					t.Errorf("%s, %s, n = %d: %+v", family.Name, method, n, f)
				}
			}
		}
	}
}

func TestAStatedPeriodAndWindowAreInForce(t *testing.T) {
	s, r := start(t), synth.Source(1)
	var table strings.Builder
	// Ten days are too few for a cycle of three days to be found.
	means := slices.Repeat(slices.Concat(slices.Repeat([]float64{40}, 36), slices.Repeat([]float64{10}, 36)), 4)[:242]
	for i, count := range synth.Rolling(synth.Poisson(r, means), 3) {
		fmt.Fprintf(&table, "%d,%g\n", 1_780_000_000+3600*i, count)
	}
	for query, want := range map[string]struct {
		periods []float64
		window  float64
	}{
		"period=3d&window=4h":     {[]float64{72}, 3},
		"period=259200&window=1h": {[]float64{72}, 1},
		"period=none&window=none": {[]float64{}, 1},
	} {
		if d := s.fit("/smooth?family=poisson&"+query, table.String()).Diagnostics; !slices.Equal(d.Periods, want.periods) || d.Window != want.window {
			t.Errorf("%s: periods %v and window %g", query, d.Periods, d.Window)
		}
	}
}

func TestSamplesWork(t *testing.T) {
	s := start(t)
	names, _ := fs.Glob(examples.Files, "*")
	for _, name := range names {
		body, _ := examples.Files.ReadFile(name)
		query := map[string]string{"error-rate.csv": "family=binomial", "latency.csv": "family=gamma", "regions.csv": "family=poisson", "orders.csv": "family=poisson&trend=true", "prometheus.json": "family=poisson",
			"sales.csv": "family=poisson", "visits.csv": "family=poisson"}[name]
		for _, series := range s.fit("/smooth/batch?"+query, string(body)).Series {
			// Holidays are jumps from one day to the next, which the curve follows and warns of.
			if want := map[string]int{"visits.csv": 1}[name]; len(series.Estimate) < 90 || len(series.Warnings) != want {
				t.Errorf("%s: %d estimates; %v %v", name, len(series.Estimate), series.Warnings, series.Error)
			}
		}
	}
	burst, _ := examples.Files.ReadFile("gamma-ray-burst.json")
	fine, coarse := s.fit("/smooth?method=neighcoeff&bins=1024", string(burst)), s.fit("/smooth?method=neighcoeff&bins=512", string(burst))
	if ratio := floats.Sum(fine.Estimate) / floats.Sum(coarse.Estimate); len(fine.Times) != 1024 || len(coarse.Estimate) != 512 || ratio < 0.97 || ratio > 1.03 {
		t.Errorf("%d and %d bins, whose totals differ by %v", len(fine.Times), len(coarse.Estimate), ratio)
	}
}

func TestGrids(t *testing.T) {
	s := start(t)
	const body = `{"times":["2024-03-01T10:03:00Z","2024-03-01 10:00","2024-03-01T10:01:00Z"],"values":[900,100,100]}`
	for query, want := range map[string]string{
		"":                      `["2024-03-01T10:03:00Z","2024-03-01 10:00","2024-03-01T10:01:00Z"]`,
		"&grid=regular":         `["2024-03-01T10:00:00Z","2024-03-01T10:01:00Z","2024-03-01T10:02:00Z","2024-03-01T10:03:00Z"]`,
		"&grid=bins&bin_size=2": `["2024-03-01T10:00:00Z","2024-03-01T10:02:00Z"]`,
	} {
		f := s.fit(smooth+"&dispersion=1"+query, body)
		if got := string(render.MustMarshal(f.Times)); got != want || !strings.Contains(string(f.Times[floats.MaxIdx(f.Estimate)]), map[bool]string{false: "10:03", true: "10:02"}[len(f.Times) == 2]) {
			t.Errorf("%s: %v at %s", query, f.Estimate, got)
		}
	}
}

func TestRowsAndCSVHoldTheSameCurve(t *testing.T) {
	s := start(t)
	const target, body = "/smooth?family=binomial&confidence=0.9", "time,bad,trials\n2024-03-01,3,100\n2024-03-02,,80\n2024-03-03,9,90\n"
	columns, rows := s.fit(target, body), s.fit(target+"&format=rows", body).Rows
	table, err := csv.NewReader(strings.NewReader(s.post(target, body, "Accept", "text/csv").body)).ReadAll()
	if err != nil || len(table) != 4 || strings.Join(table[0], ",") != "time,value,observed,estimate,lower,upper" || !slices.Equal(table[3][:3], []string{"2024-03-03", "9", "0.1"}) {
		t.Fatal(table, err)
	}
	for i, row := range rows {
		for k, name := range table[0] {
			if got := strings.Trim(string(row[name]), `"`); got != table[i+1][k] && (got != "null" || table[i+1][k] != "") {
				t.Errorf("%s of row %d is %s, and %q in CSV", name, i, got, table[i+1][k])
			}
		}
		if string(row["upper"]) != fmt.Sprint(columns.Upper[i]) {
			t.Errorf("row %d has %s, and the column %v", i, row["upper"], columns.Upper[i])
		}
	}
}

func TestNamesStayTextInCSV(t *testing.T) {
	r := start(t).post("/smooth/batch?family=poisson&format=csv",
		`{"series":[{"name":"=1+1","values":[1]},{"name":" @x,\"y\"\n","values":[1]},{"name":"-2","values":[-1]},{"name":"\t+3","values":[1]},{"name":"plain","values":[1]}]}`)
	table, err := csv.NewReader(strings.NewReader(r.body)).ReadAll()
	var names []string
	for _, row := range table {
		names = append(names, row[0])
	}
	if err != nil || !slices.Equal(names, []string{"series", "'=1+1", "' @x,\"y\"\n", "'-2", "'\t+3", "plain"}) || !strings.HasPrefix(table[3][4], "out_of_range") {
		t.Errorf("%q, %v", table, err)
	}
	if r.header.Get(warningsHeader) != "low_counts, short_series" {
		t.Errorf("warnings %q", r.header.Get(warningsHeader))
	}
}

func TestBatchGivesWhatSingleRequestsGive(t *testing.T) {
	s := start(t)
	var entries []string
	for i := range 30 {
		entries = append(entries, fmt.Sprintf(`{"name":"s%d","labels":{"k":"<%d>"},"values":%s}`, i, i, counts(8+40*i)))
	}
	entries[7] = `{"name":"s7","values":[1e308,1e308,1e308]}`
	for i, got := range s.fit("/smooth/batch?family=poisson", `{"series":[`+strings.Join(entries, ",")+`]}`).Series {
		switch {
		case got.Name != fmt.Sprint("s", i):
			t.Errorf("entry %d is %s", i, got.Name)
		case i == 7 && (got.Error == nil || got.Error.Pointer != "/series/7/values"):
			t.Errorf("the bad entry: %+v", got.Error)
		case i != 7 && (!slices.Equal(got.Estimate, s.fit(smooth, entries[i]).Estimate) || got.Labels["k"] != fmt.Sprintf("<%d>", i)):
			t.Errorf("entry %d differs", i)
		}
	}
}

// Buffers and arenas pass from caller to caller here.
func TestAnswersDoNotDependOnTheLoad(t *testing.T) {
	s := start(t)
	var bodies, want []string
	for i := range 6 {
		bodies = append(bodies, fmt.Sprintf(`{"name":"caller %d","confidence":0.9,"values":%s}`, i, counts(6000+400*i)))
		want = append(want, s.post(smooth+"&format=csv", bodies[i]).body)
	}
	var callers sync.WaitGroup
	for i := range bodies {
		callers.Go(func() {
			for range 5 {
				if s.post(smooth+"&format=csv", bodies[i]).body != want[i] {
					t.Errorf("caller %d got another answer", i)
				}
			}
		})
	}
	callers.Wait()
}

func TestVSTGoesThereAndBack(t *testing.T) {
	s := start(t)
	f := s.fit("/vst?family=poisson&bin_size=2", "n\n1\n1\n5\n7\n")
	if !slices.Equal(f.Sums, []float64{2, 12}) || !floats.EqualApprox(f.Transformed, []float64{3 / 1.4142135623730951, 7 / 1.4142135623730951}, 1e-15) {
		t.Errorf("%+v", f)
	}
	if back := s.fit("/vst?family=poisson&direction=inverse", string(render.MustMarshal(f.Transformed))); !floats.EqualApprox(back.Estimate, []float64{2.25 / 2, 12.25 / 2}, 1e-15) {
		t.Errorf("%v", back.Estimate)
	}
}

func TestGzipBothWays(t *testing.T) {
	s := start(t)
	for _, n := range []int{400, 60_000} {
		want := s.post(smooth, counts(n))
		for _, got := range []reply{
			s.post(smooth, zipped(counts(n)), "Content-Encoding", "gzip", "Accept-Encoding", "br, gzip"),
			s.post(smooth, zipped(counts(n)), "Accept-Encoding", "gzip"),
		} {
			if got.body != want.body || got.header.Get("Content-Encoding") != "gzip" || want.header.Get("Content-Encoding") != "" {
				t.Errorf("n = %d: %v", n, got.header)
			}
		}
	}
	if r := s.post(smooth, counts(400), "Accept-Encoding", "gzip;q=0"); r.header.Get("Content-Encoding") != "" {
		t.Error("compressed against the caller's wish")
	}
}

func TestAcceptChoosesTheFormat(t *testing.T) {
	s := start(t)
	for accept, want := range map[string]string{
		"application/json, text/plain, */*": jsonType, "text/html,*/*;q=0.8": jsonType, "text/csv, */*": "text/csv",
		"image/*": "image/png", "image/png;q=0.5, image/svg+xml": "image/svg+xml",
	} {
		if got := s.post(smooth, counts(8), "Accept", accept).header.Get("Content-Type"); !strings.HasPrefix(got, want) {
			t.Errorf("%s: %s", accept, got)
		}
	}
}

func TestPictures(t *testing.T) {
	s := start(t)
	table := "time,a,b\n2024-03-01,1,-1\n2024-03-02,5,2\n"
	for target, want := range map[string][2]int{
		smooth + "&value_column=a&format=png&confidence=0.9":            {960, 400},
		"/smooth/batch?family=poisson&format=png&width=333&height=2400": {333, 2400},
	} {
		if c, err := png.DecodeConfig(strings.NewReader(s.post(target, table).body)); err != nil || [2]int{c.Width, c.Height} != want {
			t.Errorf("%s: %+v, %v", target, c, err)
		}
	}
	if r := s.post(smooth+"&format=svg", `{"name":"<b>","values":[1]}`); !strings.Contains(r.body, "&lt;b&gt;") || !strings.Contains(r.header.Get("Content-Security-Policy"), "default-src 'none'") {
		t.Errorf("%v %s", r.header, r.body)
	}
	if r := s.post(smooth+"&format=svg&step=1m", "created_at\n2026-03-02 10:00:05\n2026-03-02 10:03:10\n"); !strings.Contains(r.body, ">events per bin<") || strings.Contains(r.body, "created_at") {
		t.Errorf("a picture of events is not named for its counts: %.300s", r.body)
	}
	s.post("/smooth/batch?family=poisson&format=svg", `{"values":[1],"series":[`+strings.Repeat("{},", 12)+`{}]}`).refused(t, http.StatusRequestEntityTooLarge, "too_many_series")
	s.post(smooth+"&format=png&width=9999", "[1]").refused(t, http.StatusUnprocessableEntity, "invalid_option")
	s.post(smooth+"&width=500", "[1]").refused(t, http.StatusUnprocessableEntity, "not_applicable")
	s.post("/vst?family=poisson&format=png", "[1]").refused(t, http.StatusUnprocessableEntity, "not_applicable")
}
