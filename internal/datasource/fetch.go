package datasource

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"

	"ratecurve/internal/engine"
	"ratecurve/internal/fault"
	"ratecurve/internal/render"
)

// The outcomes of a request to the upstream. They are the values of a metric's label.
const (
	answered    = "ok"
	refused     = "refused"     // with a status from 400 to 499
	failed      = "failed"      // with any other
	unreachable = "unreachable" // no answer began
	malformed   = "malformed"
	late        = "timeout"
	abandoned   = "abandoned" // the caller left, or the answer was over a limit
)

// connectionBytes is about what a request to the upstream holds while it waits.
const connectionBytes = 96 << 10

// fetch asks the upstream, and holds no worker meanwhile. The body must be released, even with an error.
func (c *call) fetch(ctx context.Context, route Route, form url.Values) (*engine.Body, error) {
	request, err := c.outgoing(ctx, route, form)
	if err == nil {
		err = c.run.Charge(connectionBytes)
	}
	if err != nil {
		return new(engine.Body), err
	}
	start := time.Now()
	body, err := c.exchange(request)
	outcome := answered
	switch e, worded := errors.AsType[*Error](err); {
	case err == nil:
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		outcome, err = late, &Error{Status: http.StatusServiceUnavailable, Type: "timeout", Outcome: late,
			Message: fmt.Sprintf("The upstream did not answer within %v. Ask for less, or raise ratecurve's -timeout.", c.Timeout)}
	case ctx.Err() != nil:
		outcome, err = abandoned, ctx.Err()
	case worded:
		outcome = e.Outcome
	default:
		outcome = abandoned
	}
	c.Engine.Metrics.Upstream(route.Path, outcome, time.Since(start))
	return body, err
}

var labelName = regexp.MustCompile(`^[^/\\]*[^/\\.][^/\\]*$`)

func (c *call) outgoing(ctx context.Context, route Route, form url.Values) (*http.Request, error) {
	target := *c.Upstream.base
	path, _, named := strings.Cut(route.Path, "{name}")
	if named && !labelName.MatchString(c.Label) { // such as .., which would lead to another route
		return nil, badData("invalid label name: " + fault.Quote(c.Label))
	} else if named {
		path = strings.Replace(route.Path, "{name}", c.Label, 1)
	}
	target.RawPath = strings.TrimRight(target.EscapedPath(), "/") + (&url.URL{Path: "/api/v1/" + path}).EscapedPath()
	target.Path = strings.TrimRight(target.Path, "/") + "/api/v1/" + path

	method, body := http.MethodPost, form.Encode()
	if route.getOnly || c.Method != http.MethodPost {
		method, target.RawQuery, body = http.MethodGet, body, ""
	}
	r, err := http.NewRequestWithContext(ctx, method, target.String(), strings.NewReader(body))
	if err != nil {
		return nil, badData("The request cannot be put to the upstream. Check its path.")
	}
	for _, name := range c.Upstream.headers {
		if values := c.Header[name]; values != nil {
			r.Header[name] = values
		}
	}
	r.Header.Set("X-Request-Id", c.ID)
	r.Header.Set("Accept", "application/json")
	if r.Header.Get("User-Agent") == "" {
		r.Header.Set("User-Agent", "ratecurve")
	}
	if method == http.MethodPost {
		r.Header.Set("Content-Type", formType)
		r.Header["Idempotency-Key"] = nil // not sent: it lets net/http try again if an idle connection has been closed
	}
	// The caller's wish is the best guide: compression costs more than it saves on a fast network.
	if render.AcceptsGzip(c.Request.Request) {
		r.Header.Set("Accept-Encoding", "gzip")
	}
	return r, nil
}

func (c *call) exchange(request *http.Request) (*engine.Body, error) {
	reply, err := c.Upstream.client.Do(request)
	if e, ok := errors.AsType[*url.Error](err); ok {
		return new(engine.Body), cannotReach(e.Err) // the URL holds the query
	}
	defer reply.Body.Close()

	// The limit on the raw bytes stops a gzip stream that never yields any.
	source, length := io.LimitReader(reply.Body, c.Engine.MaxBody+1), reply.ContentLength
	if strings.EqualFold(reply.Header.Get("Content-Encoding"), "gzip") {
		if source, err = gzip.NewReader(source); err != nil {
			return new(engine.Body), cutShort()
		}
		length = -1
	}
	if reply.StatusCode != http.StatusOK {
		return new(engine.Body), refusal(reply, source)
	}
	if length > c.Engine.MaxBody {
		return new(engine.Body), c.Engine.BodyTooLarge()
	}
	body, err := c.run.ReadBody(source, length)
	if _, ok := errors.AsType[engine.ReadError](err); ok {
		return body, cutShort()
	}
	if text := bytes.TrimSpace(body.Bytes); err == nil && !bytes.HasPrefix(text, []byte("{")) {
		return body, unavailable(malformed, "The upstream's answer is not JSON, but "+fault.Quote(reply.Header.Get("Content-Type"))+". Check that -prometheus-url leads to Prometheus's API and not to a login page.", nil)
	} else if err == nil && !bytes.HasSuffix(text, []byte("}")) {
		return body, cutShort()
	}
	return body, err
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
