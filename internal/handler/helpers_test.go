package handler

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/rs/zerolog"

	"ratecurve/api"
	"ratecurve/internal/pool"
	"ratecurve/internal/quota"
	"ratecurve/internal/render"
)

var spec = sync.OnceValue(func() *openapi3.T {
	for _, media := range []string{"text/csv", "text/html", "image/png", "image/svg+xml"} {
		openapi3filter.RegisterBodyDecoder(media, openapi3filter.FileBodyDecoder)
	}
	doc, err := openapi3.NewLoader().LoadFromData(api.Spec)
	if err != nil {
		panic(err)
	}
	return doc
})

// service is a server on loopback, whose every answer is checked against the spec.
type service struct {
	*Server
	t    *testing.T
	http *httptest.Server
	logs bytes.Buffer // read it after http.Close
}

func newServer(log io.Writer, adjust ...func(*Config, *pool.Config)) *Server {
	config := Config{
		Version: "test", Limits: quota.Limits{Points: 500_000, Series: 1000, Bytes: 8 << 20}, Playground: true,
		Timeout: time.Minute, ReadTimeout: time.Minute, WriteTimeout: time.Minute,
	}
	sizes := pool.Config{Workers: 2, Queue: 32, Memory: 1 << 30}
	for _, f := range adjust {
		f(&config, &sizes)
	}
	return New(config, pool.New(sizes), zerolog.New(zerolog.SyncWriter(log)))
}

func start(t *testing.T, adjust ...func(*Config, *pool.Config)) *service {
	s := &service{t: t}
	s.Server = newServer(&s.logs, adjust...)
	s.http = httptest.NewServer(s.Public())
	s.http.Client().Transport.(*http.Transport).DisableCompression = true
	t.Cleanup(s.http.Close)
	return s
}

type reply struct {
	status int
	header http.Header
	body   string
}

// fitted is the fields of a JSON answer that the tests look at.
type fitted struct {
	Name                                      string
	Labels                                    map[string]string
	Estimate, Lower, Upper, Transformed, Sums []float64
	Times                                     []json.RawMessage
	Rows                                      []map[string]json.RawMessage
	Series                                    []fitted
	Error                                     *render.Problem
	Warnings                                  []struct{ Code string }
	Incidents                                 []struct {
		Kind  string
		First int
	}
	Diagnostics struct {
		Family, Method   string
		Params           map[string]json.RawMessage
		N, Missing, Bins int
		Window           float64
		Periods          []float64
	}
}

func (s *service) request(method, target, body string, headers ...string) *http.Request {
	r, err := http.NewRequestWithContext(s.t.Context(), method, s.http.URL+target, strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	return r
}

func (s *service) send(r *http.Request) reply {
	s.t.Helper()
	answer, err := s.http.Client().Do(r)
	if err != nil {
		s.t.Errorf("%s: %v", r.URL, err)
		return reply{}
	}
	defer answer.Body.Close()
	source := io.Reader(answer.Body)
	if answer.Header.Get("Content-Encoding") == "gzip" {
		if source, err = gzip.NewReader(source); err != nil {
			s.t.Fatal(err)
		}
	}
	body, err := io.ReadAll(source)
	if input := validationInput(r); err == nil && input != nil {
		err = openapi3filter.ValidateResponse(s.t.Context(), &openapi3filter.ResponseValidationInput{
			RequestValidationInput: input, Status: answer.StatusCode, Header: answer.Header, Body: io.NopCloser(bytes.NewReader(body)),
			Options: &openapi3filter.Options{IncludeResponseStatus: true, ExcludeResponseBody: len(body) > 1<<18},
		})
	}
	if err != nil {
		s.t.Errorf("%s: %.1500v", r.URL, err)
	}
	return reply{answer.StatusCode, answer.Header, string(body)}
}

// validationInput is nil for a request that the spec has no operation for.
func validationInput(r *http.Request) *openapi3filter.RequestValidationInput {
	item := spec().Paths.Value(r.URL.Path)
	if item == nil || item.GetOperation(r.Method) == nil {
		return nil
	}
	return &openapi3filter.RequestValidationInput{
		Request: r, Route: &routers.Route{Spec: spec(), Path: r.URL.Path, PathItem: item, Method: r.Method, Operation: item.GetOperation(r.Method)},
	}
}

func (s *service) get(target string) reply {
	s.t.Helper()
	return s.send(s.request(http.MethodGet, target, ""))
}

func (s *service) post(target, body string, headers ...string) reply {
	s.t.Helper()
	return s.send(s.request(http.MethodPost, target, body, headers...))
}

func (s *service) fit(target, body string) (f fitted) {
	s.t.Helper()
	r := s.post(target, body)
	if err := json.Unmarshal([]byte(r.body), &f); err != nil || r.status != http.StatusOK {
		s.t.Fatalf("%s: %d %.300s", target, r.status, r.body)
	}
	return f
}

func (r reply) refused(t *testing.T, status int, code string) (p render.Problem) {
	t.Helper()
	if err := json.Unmarshal([]byte(r.body), &p); err != nil || r.status != status || p.Status != status || p.Code != code || r.header.Get("Content-Type") != "application/problem+json" {
		t.Errorf("got %d %.300s, want %d %s", r.status, r.body, status, code)
	}
	return p
}

func zipped(text string) string {
	var out bytes.Buffer
	z := gzip.NewWriter(&out)
	_, _ = z.Write([]byte(text))
	_ = z.Close()
	return out.String()
}

// counts is a JSON array of n small counts with a step in the middle.
func counts(n int) string {
	return "[" + strings.Repeat("3,7,", n/4) + strings.Repeat("31,24,", n/4)[:6*(n/4)-1] + "]"
}

// eventually waits for something that another goroutine is about to bring about.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never happened:", what)
		}
	}
}

const smooth = "/smooth?family=poisson"
