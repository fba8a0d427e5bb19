package handler

import (
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"

	"github.com/klauspost/compress/gzip"
)

// stream writes an answer through one buffer, so that a long one never stands in
// memory whole. One that fits the buffer goes out with its length.
type stream struct {
	buffer []byte
	failed bool // the caller is gone or too slow

	w        http.ResponseWriter
	array    []byte // empty; buffer starts there
	release  func()
	compress bool
	out      io.Writer // nil until the first flush
	zipper   *gzip.Writer
}

const (
	bufferSize = 256 << 10
	// leastCompressed is the size below which gzip saves no packet.
	leastCompressed = 512
)

var zippers = sync.Pool{New: func() any {
	z, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
	return z
}}

func acceptsGzip(r *http.Request) bool {
	for coding := range strings.SplitSeq(r.Header.Get("Accept-Encoding"), ",") {
		name, weight, _ := strings.Cut(strings.ReplaceAll(coding, " ", ""), ";q=")
		if q, err := strconv.ParseFloat(weight, 64); strings.EqualFold(name, "gzip") && (err != nil || q > 0) {
			return true
		}
	}
	return false
}

func (s *Server) newStream(w http.ResponseWriter, compress bool) *stream {
	array, release := s.pool.Buffer(bufferSize)
	return &stream{w: w, array: array, release: release, buffer: array, compress: compress}
}

func (s *stream) text(text string) { s.buffer = append(s.buffer, text...) }

// proceed sends the buffer if it is nearly full, and reports whether writing more is of any use.
func (s *stream) proceed() bool {
	const room = 16 << 10 // for what is appended between two calls
	if len(s.buffer) > bufferSize-room {
		s.flush()
	}
	return !s.failed
}

func (s *stream) flush() {
	if s.out == nil {
		if s.out = s.w; s.compress {
			s.w.Header().Set("Content-Encoding", "gzip")
			s.zipper, _ = zippers.Get().(*gzip.Writer)
			s.zipper.Reset(s.w)
			s.out = s.zipper
		}
	}
	if !s.failed {
		_, err := s.out.Write(s.buffer)
		s.failed = err != nil
	}
	s.buffer = s.array
}

func (s *stream) close() {
	if s.out == nil && (!s.compress || len(s.buffer) < leastCompressed) {
		s.compress = false
		s.w.Header().Set("Content-Length", strconv.Itoa(len(s.buffer)))
	}
	s.flush()
	if s.zipper != nil {
		_ = s.zipper.Close() // nobody is left to tell
		s.zipper.Reset(nil)
		zippers.Put(s.zipper)
	}
	_ = http.NewResponseController(s.w).Flush() // the caller need not wait for the log
	s.release()
}
