package datasource

import (
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"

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
	if _, ok := errors.AsType[*fault.Error](err); !ok || isLimit(err) {
		return err
	}
	return notAnAnswer()
}

func notAnAnswer() error {
	return unavailable(malformed, "The upstream's answer is cut short, or is not in the form of Prometheus's API. Check -prometheus-url, and any proxy on the way.", nil)
}

func notJSON() error {
	return unavailable(malformed, "The upstream's answer is not JSON. Check that -prometheus-url leads to Prometheus's API and not to a login page.", nil)
}

func cutShort() error {
	return unavailable(malformed, "The upstream's answer was cut short. Try again, and check the upstream's log.", nil)
}

func cannotReach(cause error) error {
	if _, ok := errors.AsType[*tls.CertificateVerificationError](cause); ok {
		return unavailable(unreachable, "The upstream's certificate is not trusted. Check -prometheus-url, and name its authority with -prometheus-ca.", cause)
	}
	if _, ok := errors.AsType[*net.OpError](cause); !ok {
		cause = errors.New("no answer in HTTP") // other errors quote what was received, which may echo the request
	}
	return unavailable(unreachable, "The upstream cannot be reached. Check that it is up, and ratecurve's -prometheus-url and log.", cause)
}

// refusal passes on an error in Prometheus's form, and words any other answer that is not a success.
func refusal(reply *http.Response, source io.Reader) error {
	const longest = 64 << 10
	text, _ := io.ReadAll(io.LimitReader(source, longest)) // what came is enough
	var form struct{ Status string }
	e := &Error{Status: reply.StatusCode, Type: "bad_data", Outcome: refused, Header: http.Header{}}
	for _, name := range [...]string{"Retry-After", "Www-Authenticate"} {
		if values := reply.Header[name]; values != nil {
			e.Header[name] = values
		}
	}
	if e.Message = fmt.Sprintf("The upstream answered with status %d", e.Status); e.Status/100 != 4 {
		e.Outcome = failed
	}
	switch {
	case e.Status >= 400 && json.Unmarshal(text, &form) == nil && form.Status == "error":
		e.Body = text
	case e.Status/100 == 3:
		return unavailable(failed, e.Message+", a redirect, which ratecurve does not follow. Set -prometheus-url to the final address, or send the credentials that it wants.", nil)
	case e.Status/100 != 4:
		return unavailable(failed, e.Message+". Try again, and check the upstream's log.", nil)
	case strings.HasPrefix(reply.Header.Get("Content-Type"), "text/plain"):
		e.Message += ": " + fault.ClipTo(strings.TrimSpace(string(text)), 300)
	default:
		e.Message += ". Check the credentials, and -prometheus-url."
	}
	return e
}
