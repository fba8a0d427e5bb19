package handler

import (
	"context"
	"encoding/json"
	"errors"
	"image/png"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"ratecurve/internal/ingest"
	"ratecurve/internal/options"
	"ratecurve/internal/pool"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
)

func TestMuchWorkInAShortBodyLeavesTheSmallLane(t *testing.T) {
	s := start(t, oneWorker(0, time.Minute))
	s.block(pool.Large)
	entries := func(n int) string { return `"series":[` + strings.Repeat("{},", n-1) + `{}]}` }
	// A refusal shows that not even their checks ran in the small lane.
	for _, body := range []string{
		`{"family":"custom","params":{"variance":[0,1]},"values":[1],` + entries(3),
		`{"family":"poisson","values":` + counts(4000) + "," + entries(10),
	} {
		s.post("/smooth/batch", body).refused(t, http.StatusTooManyRequests, queueFull)
	}
	s.fit(smooth, "[1,2,3]")
}

// expiring is a context that ends after it has been asked so many times.
type expiring struct {
	context.Context //nolint:containedctx // it is one
	left            int
}

func (e *expiring) Err() error {
	if e.left--; e.left < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

func TestEveryReaderStopsAtTheDeadline(t *testing.T) {
	const n = 400_000
	for name, body := range map[string]string{
		"blank lines":  strings.Repeat("\n", n) + "1\n2\n3\n",
		"blank cells":  strings.Repeat(",\r\n", n) + "1,1\n2,1\n3,1\n",
		"rows":         strings.Repeat("1\n", n),
		"Windows-1252": strings.Repeat("\xe9", 8*n),
		"nested JSON":  `{"status":"success","stats":[` + strings.Repeat("[],", n) + `0]}`,
		"times":        `{"times":[` + strings.Repeat("1,", n) + `1]}`,
		"Prometheus":   `{"data":{"result":[{"values":[` + strings.Repeat(`[1,"1"],`, n) + `[1,"1"]]}]}}`,
	} {
		ctx := &expiring{t.Context(), 50}
		budget := quota.NewBudget(ctx, quota.Limits{Points: 2 * n, Series: 10}, nil)
		if _, err := ingest.Read([]byte(body), ingest.Media{}, new(series.Query), options.Smooth, budget); !errors.Is(err, context.DeadlineExceeded) || ctx.left < -20 {
			t.Errorf("%s: %v, %d looks after the deadline", name, err, -ctx.left)
		}
	}
}

func TestALongTimeIsNotRepeatedForEachSeries(t *testing.T) {
	body := `{"values":[1],"times":[0.` + strings.Repeat("1", 50_000) + `],"series":[` + strings.Repeat("{},", 999) + `{}]}`
	start(t).post("/smooth/batch?family=poisson", body).refused(t, http.StatusUnprocessableEntity, "invalid_time")
}

func TestADeclaredCharsetIsRead(t *testing.T) {
	s := start(t)
	for charset, name := range map[string][2]string{
		"windows-1251": {"\xe4\xe0", "да"}, "ISO-8859-2": {"\xb3", "ł"}, "shift_jis": {"\x90\x94", "数"}, "utf-8": {"é", "é"}, "us-ascii": {"é", "é"},
	} {
		if r := s.post("/smooth/batch?family=poisson", name[0]+"\n1\n2\n", "Content-Type", "text/csv; charset="+charset); !strings.Contains(r.body, `"name":"`+name[1]+`"`) {
			t.Errorf("%s: %.100s", charset, r.body)
		}
	}
	s.post(smooth, "1\n", "Content-Type", "text/csv; charset=klingon").refused(t, http.StatusUnsupportedMediaType, "unsupported_media_type")
}

func TestEveryAcceptLineCounts(t *testing.T) {
	s := start(t)
	r := s.request(http.MethodPost, smooth, counts(400))
	r.Header["Accept"], r.Header["Accept-Encoding"] = []string{"application/xml", "text/csv"}, []string{"br", "gzip"}
	if got := s.send(r); !strings.HasPrefix(got.body, "time,") || got.header.Get("Content-Encoding") != "gzip" {
		t.Errorf("%d %v", got.status, got.header)
	}
}

func TestOnlyValidTraceparentsAreLogged(t *testing.T) {
	const trace, parent = "4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"
	for text, want := range map[string]bool{
		"00-" + trace + "-" + parent + "-01": true, "01-" + trace + "-" + parent + "-01-more": true,
		"ff-" + trace + "-" + parent + "-01": false, "00-" + trace + "-" + parent + "-01-more": false,
		"00-" + strings.Repeat("0", 32) + "-" + parent + "-01": false, "00-" + trace + "-" + strings.Repeat("0", 16) + "-01": false,
	} {
		if validTraceparent(text) != want {
			t.Errorf("%s: want %v", text, want)
		}
	}
}

var notANumber = regexp.MustCompile(`(?:d|x|y|transform)="[^"]*(?:Inf|NaN)`)

// FuzzRequest checks that no request fails the service, and that every answer is valid in its format.
func FuzzRequest(f *testing.F) {
	for _, seed := range [][2]string{
		{"family=binomial", "a,b\n1e999,1\n-1e999,2"},
		{"family=beta_binomial&method=visushrink", `{"values":[1.7e308,1.7e308],"trials":[1.7e308,1.7e308]}`},
		{"family=poisson", `{"values":[1,1],"exposure":[5e-324,1e50]}`},
		{"family=gaussian&confidence=0.9&residuals=true", "[1e300,-1e300,3,4e-300]"},
		{"family=auto&grid=regular&confidence=0.99", "t;v\n2024-01-31;1,5\n2024-03-31;NA\n2024-04-30;7\n"},
		{"family=tweedie&params.power=3&bins=2", `{"name":"<a>","values":[1e-200,2,1e200],"times":[1,2,4e9]}`},
		{"family=poisson&counter=true", `{"status":"success","data":{"resultType":"matrix","result":[{"metric":{},"values":[[1,"1"],[2,"1e308"],[3,"0"]]}]}}`},
	} {
		for variant := range uint8(15) {
			f.Add(seed[0], seed[1], variant)
		}
	}
	config := Config{Limits: quota.Limits{Points: 5000, Series: 20, Bytes: 1 << 16}, Timeout: time.Minute, ReadTimeout: time.Minute, WriteTimeout: time.Minute}
	service := New(config, pool.New(pool.Config{Workers: 1, Memory: 1 << 30}), zerolog.New(os.Stderr).Level(zerolog.ErrorLevel))
	routes := service.Public()
	f.Fuzz(func(t *testing.T, query, body string, variant uint8) {
		format := options.Formats[variant%5]
		r := httptest.NewRequestWithContext(t.Context(), http.MethodPost, []string{"/smooth", "/smooth/batch", "/vst"}[variant/5%3], strings.NewReader(body))
		r.URL.RawQuery = query + "&format=" + string(format)
		answer := httptest.NewRecorder()
		routes.ServeHTTP(answer, r)
		text, valid := answer.Body.String(), true
		switch {
		case answer.Code != http.StatusOK, format == options.JSONFormat, format == options.RowsFormat:
			valid = json.Valid(answer.Body.Bytes()) && !strings.Contains(text, `"estimate":[null`) || strings.Contains(query, "inverse")
		case format == options.PNGFormat:
			_, err := png.DecodeConfig(answer.Body)
			valid = err == nil
		case format == options.SVGFormat:
			valid = !notANumber.MatchString(text)
		}
		if answer.Code >= 429 || !valid || service.engine.Pool.Held() != 0 {
			t.Fatalf("%d, with %d bytes held: %.600s", answer.Code, service.engine.Pool.Held(), text)
		}
	})
}
