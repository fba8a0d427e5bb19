package datasource

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"time"

	"ratecurve/internal/engine"
	"ratecurve/internal/render"
)

// ErrBrokenOff is returned when the upstream's answer ends too soon after part of it has been passed on.
// The connection must then be aborted, so that half an answer does not pass for a whole one.
var ErrBrokenOff = errors.New("the upstream's answer broke off")

const (
	// relayBytes is all that is held of an answer that is passed on. One that fits is checked before it is sent.
	relayBytes = 64 << 10
	// heldBack bytes stay for the next round, so that the place for a warning is never cut in two.
	heldBack = 64
	// compressorBytes is about what a stream with gzip holds.
	compressorBytes = engine.WriteBuffer + 1<<20
)

// forward answers with the upstream's own answer, and a warning if there is one. It needs no worker, and no memory that could be refused.
func (c *call) forward(ctx context.Context, warning string) error {
	r, err := c.open(ctx, c.Route, c.form, waiting)
	if err != nil {
		return err
	}
	defer r.close()
	err = c.relay(r, warning)
	if r.err == nil && err != nil {
		r.outcome = malformed
	}
	return err
}

// relay passes an answer on as it arrives.
func (c *call) relay(source io.Reader, warning string) error {
	buffer, release := c.Engine.Pool.Buffer(relayBytes)
	defer release()
	buffer, ended, err := fill(buffer, source)
	text := bytes.TrimSpace(buffer)
	switch {
	case err != nil:
		return err
	case !bytes.HasPrefix(text, []byte("{")):
		return notJSON()
	case ended && !json.Valid(text):
		return cutShort()
	}
	out, finish := c.relayTo(ended && warning == "", len(buffer))
	for {
		keep := heldBack
		if ended {
			keep = 0
		}
		at, insert := placeFor(warning, buffer, ended)
		if insert != "" {
			warning, keep = "", min(keep, len(buffer)-at)
		}
		for _, part := range [][]byte{buffer[:min(at, len(buffer)-keep)], []byte(insert), buffer[min(at, len(buffer)-keep) : len(buffer)-keep]} {
			if _, err := out.Write(part); err != nil {
				finish()
				return nil // the caller has left, so nobody is there to tell
			}
		}
		if ended {
			finish()
			return nil
		}
		buffer, ended, err = fill(append(buffer[:0], buffer[len(buffer)-keep:]...), source)
		if text := bytes.TrimSpace(buffer); err != nil || ended && len(text) > 0 && text[len(text)-1] != '}' {
			return ErrBrokenOff
		}
	}
}

// fill reads until the buffer is full or the source has ended.
func fill(buffer []byte, source io.Reader) (filled []byte, ended bool, err error) {
	for len(buffer) < cap(buffer) && err == nil {
		var n int
		n, err = source.Read(buffer[len(buffer):cap(buffer)])
		buffer = buffer[:len(buffer)+n]
	}
	if errors.Is(err, io.EOF) {
		return buffer, true, nil
	}
	return buffer, false, err
}

// relayTo starts an answer. It is compressed only if the memory for that is free.
func (c *call) relayTo(lengthKnown bool, length int) (out io.Writer, finish func()) {
	c.setHeaders()
	if render.AcceptsGzip(c.Request.Request) && c.run.Charge(compressorBytes) == nil {
		stream := render.NewStream(c.w, c.Engine.Pool, true)
		return stream, stream.Close
	}
	if lengthKnown {
		c.w.Header().Set("Content-Length", strconv.Itoa(length))
	}
	return c.w, func() {}
}

// warningsList matches up to the first character in an answer's list of warnings. Inside a string, its quotes would be escaped.
var warningsList = regexp.MustCompile(`"warnings"\s*:\s*\[\s*["\]]`)

// placeFor finds where a warning goes in part of an answer: into the upstream's own list, or else before the last brace.
func placeFor(warning string, text []byte, ended bool) (at int, insert string) {
	if warning == "" {
		return len(text), ""
	}
	quoted := string(render.MustMarshal(warning))
	switch list, brace := warningsList.FindIndex(text), bytes.LastIndexByte(text, '}'); {
	case list != nil && text[list[1]-1] == ']':
		return list[1] - 1, quoted
	case list != nil:
		return list[1] - 1, quoted + ","
	case ended && brace >= 0 && !slices.Equal(bytes.TrimSpace(text[:brace]), []byte("{")):
		return brace, `,"warnings":[` + quoted + "]"
	}
	return len(text), ""
}

// setHeaders starts the answer of a request that has succeeded.
func (c *call) setHeaders() {
	_ = http.NewResponseController(c.w).SetWriteDeadline(time.Now().Add(c.WriteTimeout)) // the server's own is the fallback
	header := c.w.Header()
	header.Set("Content-Type", "application/json")
	header.Set("Cache-Control", "no-store") // an answer is for its caller's credentials alone
	header.Set("Server-Timing", c.run.ServerTiming())
	header.Add("Vary", "Accept-Encoding")
}
