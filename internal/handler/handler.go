// Package handler is the service's HTTP side: routes, middleware, bodies and problems.
package handler

import (
	"errors"
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"
	"github.com/go-chi/cors"
	"github.com/rs/zerolog"

	"ratecurve/api"
	"ratecurve/internal/datasource"
	"ratecurve/internal/engine"
	"ratecurve/internal/options"
	"ratecurve/internal/pool"
	"ratecurve/internal/quota"
	"ratecurve/internal/render"
	"ratecurve/internal/telemetry"
)

// Config holds the handler's settings.
type Config struct {
	Version string
	Limits  quota.Limits
	// Timeout is for queueing and work. ReadTimeout is for a body to arrive, and
	// WriteTimeout for an answer to be taken.
	Timeout, ReadTimeout, WriteTimeout time.Duration

	// Upstream is the data source's Prometheus. Nil turns the data source off.
	Upstream *datasource.Upstream

	BasePath    string   // a prefix under which the routes are served too
	CORSOrigins []string // none turns CORS off
	Playground  bool
	Pprof       bool
	// SeparateMetrics moves /metrics and pprof from Public to Private.
	SeparateMetrics bool
}

var basePathPattern = regexp.MustCompile(`^(/[\w~-][\w.~-]*)*$`)

// Validate checks the settings.
func (c Config) Validate() error {
	switch {
	case c.Limits.Bytes < 1 || c.Limits.Bytes > 1<<30:
		return errors.New("max-body must be from 1 byte to 1GiB")
	case c.Limits.Points < 1 || c.Limits.Points > 1<<28 || c.Limits.Series < 1:
		return errors.New("max-points must be from 1 to 268435456, and max-series at least 1")
	case c.Timeout <= 0 || c.ReadTimeout <= 0 || c.WriteTimeout <= 0:
		return errors.New("timeout, read-timeout and write-timeout must be above zero")
	case !basePathPattern.MatchString(c.BasePath):
		return errors.New("base-path must be a path such as /ratecurve")
	}
	return nil
}

// Server answers requests.
type Server struct {
	config   Config
	engine   *engine.Engine
	source   *datasource.Source
	log      zerolog.Logger
	draining atomic.Bool
}

// New makes a server from a valid Config.
func New(config Config, workers *pool.Pool, log zerolog.Logger) *Server {
	metrics := telemetry.NewMetrics(workers, config.Version, refusalReasons)
	e := &engine.Engine{Pool: workers, Metrics: metrics, Limits: config.Limits}
	return &Server{config: config, log: log, engine: e, source: datasource.NewSource(config.Upstream, e, config.Timeout, config.WriteTimeout)}
}

// Drain fails the readiness probe, and asks each caller to open its next connection elsewhere.
func (s *Server) Drain() { s.draining.Store(true) }

// Public returns the API.
func (s *Server) Public() http.Handler {
	r := s.newRouter()
	if len(s.config.CORSOrigins) > 0 {
		r.Use(cors.Handler(cors.Options{
			AllowedOrigins: s.config.CORSOrigins, AllowedMethods: []string{http.MethodGet, http.MethodPost}, MaxAge: 600,
			AllowedHeaders: []string{"Content-Type", "Content-Encoding", "Authorization", "X-Scope-OrgID", requestIDHeader, "Traceparent", "Tracestate", "Baggage"},
			ExposedHeaders: []string{requestIDHeader, warningsHeader, "Server-Timing", "Retry-After"},
		}))
	}
	r.Post("/smooth", s.compute(options.Smooth))
	r.Post("/smooth/batch", s.compute(options.Batch))
	r.Post("/explain", s.compute(options.Explain))
	r.Post("/vst", s.compute(options.VST))
	r.Get("/families", s.families())
	r.Get("/healthz", s.healthz)
	r.Get("/readyz", s.readyz)
	r.Get("/openapi.yaml", static("application/yaml", api.Spec))
	s.routeDataSource(r)
	s.routePages(r)
	if !s.config.SeparateMetrics {
		s.routePrivate(r)
	}
	return s.underBasePath(r)
}

// Private returns the routes for a separate metrics port.
func (s *Server) Private() http.Handler {
	r := s.newRouter()
	s.routePrivate(r)
	return r
}

func (s *Server) routePrivate(r chi.Router) {
	r.Get("/metrics", s.engine.Metrics.Handler().ServeHTTP)
	if s.config.Pprof {
		r.Mount("/debug", middleware.Profiler())
	}
}

func (s *Server) newRouter() *chi.Mux {
	r := chi.NewRouter()
	r.Use(s.observe, middleware.GetHead)
	r.NotFound(func(w http.ResponseWriter, req *http.Request) {
		s.fail(w, req, render.NewProblem(http.StatusNotFound, "not_found", "There is no such route. POST to /smooth, /smooth/batch or /vst; /openapi.yaml lists the rest."))
	})
	r.MethodNotAllowed(func(w http.ResponseWriter, req *http.Request) {
		allowed := "GET, HEAD"
		if r.Match(chi.NewRouteContext(), http.MethodPost, req.URL.Path) {
			allowed = http.MethodPost
		}
		w.Header().Set("Allow", allowed)
		s.fail(w, req, render.NewProblem(http.StatusMethodNotAllowed, "method_not_allowed", "This route does not take that method. Use "+allowed+"."))
	})
	return r
}

// underBasePath serves the routes with the prefix, as a gateway passes them on,
// and without it, as probes ask for them.
func (s *Server) underBasePath(next http.Handler) http.Handler {
	base := s.config.BasePath
	if base == "" {
		return next
	}
	stripped := http.StripPrefix(base, next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case strings.HasPrefix(r.URL.Path, base+"/"):
			stripped.ServeHTTP(w, r)
		case r.URL.Path == base && r.Method == http.MethodGet:
			http.Redirect(w, r, base+"/", http.StatusTemporaryRedirect) // the pages' links are relative
		default:
			next.ServeHTTP(w, r)
		}
	})
}

const jsonType = "application/json"

func (s *Server) healthz(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", jsonType)
	_, _ = w.Write([]byte(`{"status":"ok"}` + "\n"))
}

func (s *Server) readyz(w http.ResponseWriter, r *http.Request) {
	if s.draining.Load() {
		s.fail(w, r, render.NewProblem(http.StatusServiceUnavailable, "shutting_down", "This replica is shutting down. Use another."))
		return
	}
	s.healthz(w, r)
}
