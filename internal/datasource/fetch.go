package datasource

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"

	"ratecurve/internal/engine"
	"ratecurve/internal/fault"
	"ratecurve/internal/pool"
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

// patience says whether a request waits for a connection.
type patience bool

const waiting, ifFree patience = true, false

// reply is an answer of the upstream's with status 200, which is being read. It holds a connection until it is closed.
type reply struct {
	body    io.Reader // decompressed
	length  int64     // or −1
	outcome string
	err     error // of reading, if that has failed
	word    func(error) (outcome string, worded error)
	done    func(outcome string)
}

// Read words its errors for the caller.
func (r *reply) Read(p []byte) (int, error) {
	n, err := r.body.Read(p)
	if errors.Is(err, io.EOF) {
		r.outcome = answered
	} else if err != nil {
		r.outcome, r.err = r.word(cutShort())
		return n, r.err
	}
	return n, err
}

// close may be called again, and on nil.
func (r *reply) close() {
	if r != nil && r.done != nil {
		r.done(r.outcome)
		r.done = nil
	}
}

// open asks the upstream, and holds no worker meanwhile.
func (c *call) open(ctx context.Context, route Route, form url.Values, waits patience) (*reply, error) {
	request, err := c.outgoing(ctx, route, form)
	if err != nil {
		return nil, err
	}
	start, connections := time.Now(), c.Upstream.connections
	r := &reply{outcome: abandoned, word: func(err error) (string, error) { return c.word(ctx, err) }}
	if waits == waiting {
		err = connections.Acquire(ctx, 1)
	} else if !connections.TryAcquire(1) {
		return nil, pool.ErrQueueFull
	}
	if err != nil {
		_, err = r.word(err)
		return nil, err
	}
	response, err := c.Upstream.client.Do(request) //nolint:bodyclose // the reply closes it
	r.done = func(outcome string) {
		if response != nil {
			_ = response.Body.Close() // nothing more is wanted of it
		}
		connections.Release(1)
		c.Engine.Metrics.Upstream(route.Path, outcome, time.Since(start))
	}
	if e, ok := errors.AsType[*url.Error](err); ok {
		err = cannotReach(e.Err) // the URL holds the query
	} else {
		err = r.begin(response)
	}
	if err != nil {
		r.outcome, err = r.word(err)
		r.close()
		return nil, err
	}
	return r, nil
}

func (r *reply) begin(response *http.Response) (err error) {
	r.body, r.length = response.Body, response.ContentLength
	if strings.EqualFold(response.Header.Get("Content-Encoding"), "gzip") {
		if r.body, err = gzip.NewReader(r.body); err != nil {
			return cutShort()
		}
		r.length = -1
	}
	if response.StatusCode != http.StatusOK {
		return refusal(response, r.body)
	}
	return nil
}

// word gives the outcome of a request that failed, and its error. An ended context explains whatever else went wrong.
func (c *call) word(ctx context.Context, err error) (outcome string, worded error) {
	switch e, ok := errors.AsType[*Error](err); {
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return late, &Error{Status: http.StatusServiceUnavailable, Type: "timeout", Outcome: late,
			Message: fmt.Sprintf("The upstream did not answer within %v. Ask for less, or raise ratecurve's -timeout.", c.Timeout)}
	case ctx.Err() != nil:
		return abandoned, ctx.Err()
	case ok:
		return e.Outcome, err
	}
	return abandoned, err
}

// connectionBytes is about what a request to the upstream holds while it waits.
const connectionBytes = 96 << 10

// fetch reads a whole answer. The body must be released, even with an error.
func (c *call) fetch(ctx context.Context, route Route, form url.Values, waits patience) (*engine.Body, error) {
	if err := c.run.Charge(connectionBytes); err != nil {
		return nil, err
	}
	r, err := c.open(ctx, route, form, waits)
	if err != nil {
		return nil, err
	}
	defer r.close()
	return c.read(r)
}

// fetchOwn is fetch for the caller's own query. If the answer is too large to hold, the rest of it is left to be read.
func (c *call) fetchOwn(ctx context.Context, form url.Values) (body *engine.Body, rest *reply, err error) {
	r, err := c.open(ctx, c.Route, form, waiting)
	if err != nil {
		return nil, nil, err
	}
	body, err = c.read(r)
	if isOverload(err) && r.err == nil {
		return body, r, err
	}
	r.close()
	return body, nil, err
}

func (c *call) read(r *reply) (*engine.Body, error) {
	if r.length > c.Engine.Limits.Bytes {
		return new(engine.Body), c.Engine.Limits.BodyTooLarge()
	}
	body, err := c.run.ReadBody(r, r.length)
	switch text := bytes.TrimSpace(body.Bytes); {
	case err != nil:
		return body, cmp.Or(r.err, err)
	case !bytes.HasPrefix(text, []byte("{")):
		r.outcome, err = malformed, notJSON()
	case !bytes.HasSuffix(text, []byte("}")):
		r.outcome, err = malformed, cutShort()
	}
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
