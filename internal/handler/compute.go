package handler

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"ratecurve/internal/engine"
	"ratecurve/internal/options"
	"ratecurve/internal/render"
	"ratecurve/internal/respond"
	"ratecurve/internal/series"
)

// warningsHeader lists the codes of the warnings, for the formats that have no place for them.
const warningsHeader = "X-Ratecurve-Warnings"

// compute serves /smooth, /smooth/batch, /vst or /explain.
func (s *Server) compute(route options.Route) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if err := s.serve(w, r, route); err != nil {
			s.fail(w, r, err)
		}
	}
}

// serve admits, reads, parses, fits and answers.
func (s *Server) serve(w http.ResponseWriter, r *http.Request, route options.Route) error {
	media, err := mediaOf(r)
	if err != nil {
		return err
	}
	query, err := series.ParseQuery(r.URL.RawQuery, route)
	if err != nil {
		return err
	}
	run, err := s.engine.Admit(r.ContentLength)
	if err != nil {
		return err
	}
	defer run.Close()

	body, err := s.readBody(r, run)
	if err != nil {
		body.Release()
		return err
	}
	ctx, cancel := context.WithTimeout(r.Context(), s.config.Timeout)
	defer cancel()
	defer func() { recordOf(r).points, recordOf(r).series = run.Points, run.Series }()
	return respond.Call{
		Route: route, Body: body, Media: media, Query: query,
		Parsed: func(reply *render.Reply) error { return chooseFormat(r, reply) },
		Ready: func(reply *render.Reply) bool {
			s.setHeaders(w, run, reply)
			return reply.Format != options.PNGFormat && render.AcceptsGzip(r)
		},
	}.To(ctx, w, run)
}

func (s *Server) setHeaders(w http.ResponseWriter, run *engine.Run, reply *render.Reply) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(s.config.WriteTimeout)) // the server's own is the fallback
	header := w.Header()
	header.Set("Content-Type", render.MediaTypes[reply.Format])
	header.Set("Server-Timing", run.ServerTiming())
	header.Add("Vary", "Accept, Accept-Encoding")
	codes := reply.WarningCodes()
	for _, code := range codes {
		s.engine.Metrics.Warned(code)
	}
	if len(codes) > 0 {
		header.Set(warningsHeader, strings.Join(slices.Compact(codes), ", "))
	}
	if reply.Pictured() {
		header.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'")
	}
}
