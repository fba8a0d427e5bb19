package datasource

import (
	"context"
	"errors"
	"net/http"

	"ratecurve/internal/fault"
	"ratecurve/internal/pool"
	"ratecurve/internal/render"
)

// The reasons for which a fit or its history is done without. They are the values of a metric's label.
const (
	overLimit     = "limit"
	queueFull     = "queue_full"
	memoryFull    = "memory_full"
	outOfTime     = "deadline"
	upstreamFault = "upstream"
	ownFault      = "internal"
)

// reasons words each for a warning.
var reasons = map[string]string{
	overLimit:     "the data are over one of its limits on size",
	queueFull:     "it is busy",
	memoryFull:    "other requests hold its memory",
	outOfTime:     "time ran out",
	upstreamFault: "the upstream failed a further query that the fit needs",
	ownFault:      "the fit failed",
}

func reasonOf(err error) string {
	e, worded := errors.AsType[*Error](err)
	switch {
	case isLimit(err):
		return overLimit
	case errors.Is(err, pool.ErrQueueFull):
		return queueFull
	case errors.Is(err, pool.ErrMemoryFull):
		return memoryFull
	case errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) || worded && e.Outcome == late:
		return outOfTime
	case worded:
		return upstreamFault
	}
	return ownFault
}

// isLimit reports whether the request is too large even for an idle server.
func isLimit(err error) bool {
	f, isFault := errors.AsType[*fault.Error](err)
	return errors.Is(err, pool.ErrTooLarge) || isFault && render.ProblemOf(f).Status == http.StatusRequestEntityTooLarge
}

// isOverload reports whether the service lacked the room or the time, where nothing was wrong with the data.
func isOverload(err error) bool {
	return isLimit(err) || errors.Is(err, pool.ErrQueueFull) || errors.Is(err, pool.ErrMemoryFull) || errors.Is(err, context.DeadlineExceeded)
}
