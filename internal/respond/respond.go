// Package respond is the one path from a body and its options to an answer. The service and the command both take it.
package respond

import (
	"context"
	"io"

	"ratecurve/internal/engine"
	"ratecurve/internal/ingest"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/render"
	"ratecurve/internal/series"
)

// Call is one request, with what its front end decides.
type Call struct {
	Route options.Route
	Body  *engine.Body
	Media ingest.Media
	Query *series.Query
	// Parsed sets the reply's format, once the request is known.
	Parsed func(*render.Reply) error
	// Ready is called when nothing but the writing is left. It says whether to compress.
	Ready func(*render.Reply) (compress bool)
}

// To parses, fits and draws, and writes the answer. After an error it has written nothing. It releases the body.
func (c Call) To(ctx context.Context, w io.Writer, run *engine.Run) error {
	reply := &render.Reply{Route: c.Route}
	err := run.Parse(ctx, len(c.Body.Bytes), func(budget *quota.Budget) (err error) {
		reply.Request, err = ingest.Read(c.Body.Bytes, c.Media, c.Query, c.Route, budget)
		return err
	})
	if c.Body.Release(); err != nil {
		return err
	}
	if err := c.Parsed(reply); err != nil {
		return err
	}
	if err := reply.Check(); err != nil {
		return err
	}
	if c.Route == options.Explain {
		reply.Change, err = run.Explain(ctx, reply.Request.Series)
	} else {
		reply.Answers, err = run.Fit(ctx, engine.Work{Route: c.Route, Series: reply.Request.Series, WithData: reply.Format != options.JSONFormat})
	}
	if err != nil {
		return err
	}
	if err := reply.Draw(ctx, run); err != nil {
		return err
	}
	out := render.NewStream(w, run.Pool, c.Ready(reply))
	defer out.Close()
	reply.Write(out)
	return nil
}
