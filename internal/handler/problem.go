package handler

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"time"

	"ratecurve/internal/fault"
	"ratecurve/internal/pool"
	"ratecurve/internal/render"
)

// The codes of problems with load.
const (
	queueFull  = "queue_full"
	memoryFull = "memory_full"
	deadline   = "deadline_exceeded"
	slowBody   = "slow_body"
)

// refusalReasons are the codes that count as refusals in the metrics.
var refusalReasons = []string{
	queueFull, memoryFull, deadline, slowBody, string(fault.BodyTooLarge), string(fault.TooManyPoints), string(fault.TooManySeries),
}

// problemOf words any error for the caller. One that is the service's own fault is logged instead.
func (s *Server) problemOf(r *http.Request, err error) *render.Problem {
	if p, ok := errors.AsType[*render.Problem](err); ok {
		return p
	}
	if f, ok := errors.AsType[*fault.Error](err); ok {
		return render.ProblemOf(f)
	}
	switch {
	case errors.Is(err, pool.ErrQueueFull):
		return render.NewProblem(http.StatusTooManyRequests, queueFull, "The queue is full. Try again after the time in Retry-After.")
	case errors.Is(err, pool.ErrMemoryFull):
		return render.NewProblem(http.StatusTooManyRequests, memoryFull, "Other requests hold the memory that this one needs. Try again after the time in Retry-After, or send less at once.")
	case errors.Is(err, pool.ErrTooLarge):
		return render.NewProblem(http.StatusRequestEntityTooLarge, string(fault.TooManyPoints), "This request needs more memory than the server has. Send fewer points at once, or raise the server's -memory.")
	case errors.Is(err, context.DeadlineExceeded):
		return render.NewProblem(http.StatusServiceUnavailable, deadline, fmt.Sprintf("The request was not done within %v. Try again after the time in Retry-After, or send less at once.", s.config.Timeout))
	case errors.Is(err, context.Canceled):
		p := render.NewProblem(render.StatusCallerLeft, "caller_left", "The connection was closed before the answer was ready. Keep it open in both directions.")
		p.Title = "Client Closed Request"
		return p
	}
	s.logFailure(r, err)
	return render.NewProblem(http.StatusInternalServerError, "internal_error", "The service failed on this request. Report it with the request_id.")
}

// fail answers with a problem.
func (s *Server) fail(w http.ResponseWriter, r *http.Request, err error) {
	p, rec := *s.problemOf(r, err), recordOf(r)
	p.RequestID, rec.problem = rec.id, p.Code
	if slices.Contains(refusalReasons, p.Code) {
		s.engine.Metrics.Refused(p.Code)
	}
	body := append(render.MustMarshal(p), '\n')
	w.Header().Set("Content-Type", "application/problem+json")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	if p.Status == http.StatusTooManyRequests || p.Status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	control := http.NewResponseController(w)
	unread := rec.leftUnread(r)
	if unread || p.Code == slowBody {
		w.Header().Set("Connection", "close")
		_ = control.EnableFullDuplex() // without it the rest of the body is merely not read
	}
	w.WriteHeader(p.Status)
	_, _ = w.Write(body)
	if unread && p.Code != slowBody && (rec.reading || r.Header.Get("Expect") == "") {
		// Many clients send all before they read. Closing on them would reset the
		// connection and lose the answer, so their body is read and thrown away.
		_ = control.Flush()
		_ = control.SetReadDeadline(time.Now().Add(s.config.ReadTimeout))
		_, _ = io.CopyN(io.Discard, r.Body, mostDiscarded)
	}
}

// mostDiscarded bounds the bytes of a refused body that are read.
const mostDiscarded = 1 << 30

// leftUnread reports whether more of the body may be unread than net/http discards by itself.
func (rec *record) leftUnread(r *http.Request) bool {
	const discardedAnyway = 128 << 10
	return !rec.read && (r.ContentLength < 0 || r.ContentLength > discardedAnyway)
}

// logFailure records a fault of the service's own.
func (s *Server) logFailure(r *http.Request, err error) {
	event := s.log.Error().Str("request_id", recordOf(r).id).Err(err)
	if p, ok := errors.AsType[*pool.PanicError](err); ok {
		event.Bytes("stack", p.Stack)
	}
	event.Msg("request failed")
}
