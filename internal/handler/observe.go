package handler

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"
	"github.com/rs/zerolog"

	"ratecurve/internal/pool"
)

const requestIDHeader = "X-Request-Id"

var (
	requestIDPattern   = regexp.MustCompile(`^[\w.:/+=@-]{1,128}$`)
	traceparentPattern = regexp.MustCompile(`^[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}($|-)`)
	knownMethods       = []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodOptions}
	quietRoutes        = []string{"/healthz", "/readyz", "/metrics"}
)

// record is what the access log says of a request, beyond HTTP. It never holds the data.
type record struct {
	id             string
	points, series int
	problem        string
	reading, read  bool // the body has been asked for; all of it has come
}

type recordKey struct{}

func recordOf(r *http.Request) *record {
	rec, _ := r.Context().Value(recordKey{}).(*record) // observe runs before every handler
	return rec
}

// observe gives a request its id, turns a panic into a 500, and logs and measures the outcome.
func (s *Server) observe(next http.Handler) http.Handler {
	return http.HandlerFunc(func(plain http.ResponseWriter, r *http.Request) {
		start, rec := time.Now(), &record{id: r.Header.Get(requestIDHeader)}
		if !requestIDPattern.MatchString(rec.id) {
			rec.id = strconv.FormatUint(rand.Uint64()|1<<63, 16) //nolint:gosec // an id, not a secret
		}
		w := middleware.NewWrapResponseWriter(plain, r.ProtoMajor)
		w.Header().Set(requestIDHeader, rec.id)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if s.draining.Load() {
			w.Header().Set("Connection", "close")
		}
		r = r.WithContext(context.WithValue(r.Context(), recordKey{}, rec))
		defer func() {
			cause, begun := recover(), w.Status() != 0
			aborted := cause == http.ErrAbortHandler //nolint:errorlint // it is the value of a panic, and never wrapped
			if cause != nil && !aborted {
				if p := s.problemOf(r, &pool.PanicError{Value: fmt.Sprint(cause), Stack: debug.Stack()}); !begun {
					s.fail(w, r, p)
				}
			}
			s.report(w, r, rec, time.Since(start))
			if aborted || cause != nil && begun {
				panic(http.ErrAbortHandler) // so that half an answer does not pass for a whole one
			}
		}()
		next.ServeHTTP(w, r)
	})
}

func (s *Server) report(w middleware.WrapResponseWriter, r *http.Request, rec *record, took time.Duration) {
	route, method, status := cmp.Or(chi.RouteContext(r.Context()).RoutePattern(), "other"), r.Method, cmp.Or(w.Status(), http.StatusOK)
	if !slices.Contains(knownMethods, method) {
		method = "other"
	}
	s.engine.Metrics.Request(route, method, status, rec.points, took)

	level := zerolog.InfoLevel
	if slices.Contains(quietRoutes, route) {
		level = zerolog.DebugLevel
	}
	event := s.log.WithLevel(level).Str("request_id", rec.id).Str("method", method).Str("route", route).Int("status", status).
		Int("bytes", w.BytesWritten()).Float64("duration_ms", float64(took.Microseconds())/1e3).Str("remote", r.RemoteAddr)
	if rec.series > 0 {
		event.Int("series", rec.series).Int("points", rec.points)
	}
	if rec.problem != "" {
		event.Str("problem", rec.problem)
	}
	if trace := r.Header.Get("Traceparent"); validTraceparent(trace) {
		event.Str("traceparent", trace[:traceparentLength]).Str("trace_id", trace[3:35])
	}
	event.Msg("request")
}

const traceparentLength = 55

// validTraceparent follows W3C Trace Context: version ff and ids of all zeros are
// invalid, and only a later version than 00 may have more fields.
func validTraceparent(text string) bool {
	if !traceparentPattern.MatchString(text) {
		return false
	}
	version, trace, parent := text[:2], text[3:35], text[36:52]
	return version != "ff" && strings.Trim(trace, "0") != "" && strings.Trim(parent, "0") != "" && (version != "00" || len(text) == traceparentLength)
}
