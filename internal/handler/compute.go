package handler

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"ratecurve/internal/engine"
	"ratecurve/internal/ingest"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/render"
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

	reply := &render.Reply{Route: route}
	body, err := s.readBody(r, run)
	ctx, cancel := context.WithTimeout(r.Context(), s.config.Timeout)
	defer cancel()
	if err == nil {
		err = run.Parse(ctx, len(body.Bytes), func(budget *quota.Budget) (err error) {
			reply.Request, err = ingest.Read(body.Bytes, media, query, route, budget)
			return err
		})
	}
	if body.Release(); err != nil {
		return err
	}
	if err := chooseFormat(r, reply); err != nil {
		return err
	}
	if route == options.Explain {
		reply.Change, err = run.Explain(ctx, reply.Request.Series)
	} else {
		reply.Answers, err = run.Fit(ctx, engine.Work{Route: route, Series: reply.Request.Series, WithData: reply.Format != options.JSONFormat})
	}
	if recordOf(r).points, recordOf(r).series = run.Points, run.Series; err != nil {
		return err
	}
	if err := reply.Draw(ctx, run); err != nil {
		return err
	}
	s.write(w, r, run, reply)
	return nil
}

func (s *Server) write(w http.ResponseWriter, r *http.Request, run *engine.Run, reply *render.Reply) {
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
	out := render.NewStream(w, s.engine.Pool, reply.Format != options.PNGFormat && render.AcceptsGzip(r))
	defer out.Close()
	reply.Write(out)
}
