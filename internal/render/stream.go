package render

import (
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"

	"ratecurve/internal/engine"
	"ratecurve/internal/lex"
	"ratecurve/internal/pool"

	"github.com/klauspost/compress/gzip"
)

// Stream writes an answer through one buffer, so that a long one never stands in
// memory whole. One that fits the buffer goes out with its length.
type Stream struct {
	// Buffer is appended to, between calls of Proceed.
	Buffer []byte
	failed bool // the caller is gone or too slow

	w        io.Writer
	array    []byte // empty; buffer starts there
	release  func()
	compress bool
	out      io.Writer // nil until the first flush
	zipper   *gzip.Writer
}

const (
	bufferSize = engine.WriteBuffer
	// leastCompressed is the size below which gzip saves no packet.
	leastCompressed = 512
)

var zippers = sync.Pool{New: func() any {
	z, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
	return z
}}

// AcceptsGzip reports whether the caller takes a compressed answer.
func AcceptsGzip(r *http.Request) bool {
	for coding := range strings.SplitSeq(strings.Join(r.Header.Values("Accept-Encoding"), ","), ",") {
		name, weight, _ := strings.Cut(strings.ReplaceAll(coding, " ", ""), ";q=")
		if q, err := strconv.ParseFloat(weight, 64); strings.EqualFold(name, "gzip") && (err != nil || q > 0) {
			return true
		}
	}
	return false
}

// NewStream starts an answer. It must be closed.
func NewStream(w io.Writer, buffers *pool.Pool, compress bool) *Stream {
	array, release := buffers.Buffer(bufferSize)
	return &Stream{w: w, array: array, release: release, Buffer: array, compress: compress}
}

// Text writes text as it is.
func (s *Stream) Text(text string) { s.Buffer = append(s.Buffer, text...) }

// room is the most that may be appended between two calls of Proceed.
const room = 16 << 10

// LongText writes text of any length as it is.
func (s *Stream) LongText(text string) {
	for len(text) > 0 && s.Proceed() {
		n := min(len(text), room)
		s.Buffer, text = append(s.Buffer, text[:n]...), text[n:]
	}
}

// Write is LongText for an io.Writer.
func (s *Stream) Write(p []byte) (int, error) {
	s.LongText(lex.View(p))
	if s.failed {
		return 0, io.ErrClosedPipe
	}
	return len(p), nil
}

// Proceed sends the buffer if it is nearly full, and reports whether writing more is of any use.
func (s *Stream) Proceed() bool {
	if len(s.Buffer) > bufferSize-room {
		s.flush()
	}
	return !s.failed
}

func (s *Stream) flush() {
	if s.out == nil {
		if s.out = s.w; s.compress {
			s.setHeader("Content-Encoding", "gzip")
			s.zipper, _ = zippers.Get().(*gzip.Writer)
			s.zipper.Reset(s.w)
			s.out = s.zipper
		}
	}
	if !s.failed {
		_, err := s.out.Write(s.Buffer)
		s.failed = err != nil
	}
	s.Buffer = s.array
}

// setHeader does nothing unless the answer goes over HTTP.
func (s *Stream) setHeader(name, value string) {
	if w, ok := s.w.(http.ResponseWriter); ok {
		w.Header().Set(name, value)
	}
}

// Close sends the rest.
func (s *Stream) Close() {
	if s.out == nil && (!s.compress || len(s.Buffer) < leastCompressed) {
		s.compress = false
		s.setHeader("Content-Length", strconv.Itoa(len(s.Buffer)))
	}
	s.flush()
	if s.zipper != nil {
		_ = s.zipper.Close() // nobody is left to tell
		s.zipper.Reset(nil)
		zippers.Put(s.zipper)
	}
	if w, ok := s.w.(http.ResponseWriter); ok {
		_ = http.NewResponseController(w).Flush() // the caller need not wait for the log
	}
	s.release()
}
