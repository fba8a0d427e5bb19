package handler

import (
	"cmp"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/go-chi/chi/v5"

	"ratecurve/internal/datasource"
	"ratecurve/internal/render"
)

// routeDataSource serves Prometheus's API, whose errors have Prometheus's form.
func (s *Server) routeDataSource(r chi.Router) {
	source := s.source
	routes := map[string]datasource.Route{datasource.ProbePath: datasource.Probe}
	for _, route := range datasource.Routes {
		routes[datasource.Prefix+route.Path] = route
	}
	for path, route := range routes {
		r.HandleFunc(path, func(w http.ResponseWriter, r *http.Request) {
			err := s.serveDataSource(source, route, w, r)
			if errors.Is(err, datasource.ErrBrokenOff) {
				recordOf(r).problem = "malformed"
				panic(http.ErrAbortHandler)
			} else if err != nil {
				s.failAsPrometheus(w, r, err)
			}
		})
	}
	for _, pattern := range [...]string{"/prometheus", "/prometheus/*"} {
		r.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			s.failAsPrometheus(w, r, cmp.Or(dataSourceOff(source), error(render.NewProblem(http.StatusNotFound, "not_found",
				"The data source serves only the routes that read series, such as /prometheus/api/v1/query_range. Give Grafana the URL up to /prometheus."))))
		})
	}
}

func dataSourceOff(source *datasource.Source) error {
	if source.Upstream != nil {
		return nil
	}
	// With this status Grafana shows the text.
	return &datasource.Error{Status: http.StatusServiceUnavailable, Type: "unavailable", Outcome: "data_source_off",
		Message: "The data source is off. Start ratecurve with -prometheus-url, or RATECURVE_PROMETHEUS_URL, set to your Prometheus."}
}

func (s *Server) serveDataSource(source *datasource.Source, route datasource.Route, w http.ResponseWriter, r *http.Request) error {
	if !slices.Contains([]string{http.MethodGet, http.MethodHead, http.MethodPost}, r.Method) {
		w.Header().Set("Allow", "GET, HEAD, POST")
		return render.NewProblem(http.StatusMethodNotAllowed, "method_not_allowed", "This route does not take that method. Use GET or POST.")
	}
	if err := dataSourceOff(source); err != nil {
		return err
	}
	request := &datasource.Request{Request: r, Route: route, Label: chi.URLParam(r, "name"), ID: recordOf(r).id}
	if r.URL.RawPath != "" { // chi then matches the path as it was sent
		request.Label, _ = url.PathUnescape(request.Label) // net/http has checked it
	}
	err := source.Serve(w, request)
	recordOf(r).points, recordOf(r).series = request.Points, request.Series
	if request.Failure != nil {
		s.logFailure(r, request.Failure)
	}
	return err
}

func (s *Server) failAsPrometheus(w http.ResponseWriter, r *http.Request, err error) {
	e, worded := errors.AsType[*datasource.Error](err)
	if !worded {
		if e = datasource.ErrorOf(s.problemOf(r, err)); e.Status == http.StatusServiceUnavailable {
			w.Header().Set("Retry-After", "1")
		}
	}
	if recordOf(r).problem = e.Outcome; slices.Contains(refusalReasons, e.Outcome) {
		s.engine.Metrics.Refused(e.Outcome)
	}
	if e.Cause != nil {
		s.log.Warn().Str("request_id", recordOf(r).id).Err(e.Cause).Msg("the upstream cannot be reached")
	}
	body := e.JSON()
	maps.Copy(w.Header(), e.Header)
	w.Header().Set("Content-Type", jsonType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(e.Status)
	_, _ = w.Write(body)
}
