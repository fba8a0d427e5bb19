package datasource

import (
	"errors"
	"net/http"

	"ratecurve/internal/fault"
	"ratecurve/internal/render"
)

// Error is an error in Prometheus's form.
type Error struct {
	Status int
	// Type is Prometheus's word for the kind of error. Outcome is the service's own, for the log.
	Type, Outcome string
	Message       string
	// Body is the upstream's own error, which goes out in place of Type and Message.
	Body   []byte
	Header http.Header
	// Cause is for the operator's log. It holds no query and no credential.
	Cause error
}

func (e *Error) Error() string { return e.Message }

// JSON is the error's body.
func (e *Error) JSON() []byte {
	if e.Body != nil {
		return e.Body
	}
	return append(render.MustMarshal(struct {
		Status    string `json:"status"`
		ErrorType string `json:"errorType"`
		Error     string `json:"error"`
	}{"error", e.Type, e.Message}), '\n')
}

// ErrorOf words a problem of the engine's. Grafana shows an error's text only with status 400, 422 or 503.
func ErrorOf(p *render.Problem) *Error {
	e := &Error{Status: p.Status, Type: "internal", Outcome: p.Code, Message: p.Detail}
	switch p.Status {
	case http.StatusTooManyRequests:
		e.Status, e.Type = http.StatusServiceUnavailable, "unavailable"
	case http.StatusServiceUnavailable:
		e.Type = "timeout"
	case http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
		e.Status, e.Type = http.StatusUnprocessableEntity, "execution"
		e.Message = "The upstream's answer is over a limit of ratecurve's. Ask for fewer series, a shorter range or a longer step. " + p.Detail
	case http.StatusNotFound:
		e.Type = "not_found"
	case http.StatusMethodNotAllowed:
		e.Type = "bad_data"
	case render.StatusCallerLeft:
		e.Type = "canceled"
	}
	return e
}

func badData(message string) error {
	return &Error{Status: http.StatusBadRequest, Type: "bad_data", Outcome: "bad_data", Message: message}
}

func badParameter(name string, err error) error {
	return badData("invalid parameter " + fault.Quote(name) + ": " + err.Error())
}

func unavailable(outcome, message string, cause error) *Error {
	return &Error{Status: http.StatusServiceUnavailable, Type: "unavailable", Outcome: outcome, Message: message, Cause: cause}
}

// unreadable blames the upstream for a fault in its answer. A limit stays the limit that it is.
func unreadable(err error) error {
	f, ok := errors.AsType[*fault.Error](err)
	if !ok || render.ProblemOf(f).Status == http.StatusRequestEntityTooLarge {
		return err
	}
	return unavailable(malformed, "The upstream's answer is cut short, or is not in the form of Prometheus's API. Check -prometheus-url, and any proxy on the way.", nil)
}
