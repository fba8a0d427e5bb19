package handler

import (
	"bufio"
	"context"
	"errors"
	"io"
	"mime"
	"net/http"
	"os"
	"strings"

	"github.com/klauspost/compress/gzip"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest"
	"ratecurve/internal/pool"
)

// syntaxOf reads the Content-Type. The types that clients send by default say nothing.
func syntaxOf(r *http.Request) (ingest.Syntax, error) {
	header := r.Header.Get("Content-Type")
	if header == jsonType {
		return ingest.JSON, nil
	}
	switch media, _, _ := mime.ParseMediaType(header); media {
	case jsonType, "text/json":
		return ingest.JSON, nil
	case "text/csv", "application/csv", "text/tab-separated-values", "text/tsv":
		return ingest.Table, nil
	case "application/x-www-form-urlencoded", "text/plain", "application/octet-stream", "application/vnd.ms-excel", "application/gzip", "application/x-gzip":
		return ingest.Detect, nil
	default:
		if header == "" || strings.HasSuffix(media, "+json") {
			return ingest.Detect, nil
		}
	}
	return 0, newProblem(http.StatusUnsupportedMediaType, "unsupported_media_type",
		"Content-Type "+fault.Quote(header)+" is not supported. Send application/json or text/csv as the body itself; with curl, use --data-binary, not -F.")
}

// readBody reads and, if need be, decompresses the body. Memory is claimed as the
// bytes arrive. The body lives in a reused buffer until release is called.
func (s *Server) readBody(r *http.Request, ticket *pool.Ticket) (body []byte, release func(), err error) {
	release = func() {}
	encoding := strings.ToLower(r.Header.Get("Content-Encoding"))
	if encoding != "" && encoding != "identity" && encoding != "gzip" && encoding != "x-gzip" {
		return nil, release, newProblem(http.StatusUnsupportedMediaType, "unsupported_encoding", "Content-Encoding "+fault.Quote(encoding)+" is not supported. Use gzip, or none.")
	}
	recordOf(r).reading = true
	// The limit on the raw bytes stops a gzip stream that never yields any.
	raw := &io.LimitedReader{R: r.Body, N: s.config.MaxBody + 1}
	peeker := bufio.NewReaderSize(raw, 16)
	source, expected := io.Reader(peeker), r.ContentLength
	magic, err := peeker.Peek(2)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, release, s.readProblem(err)
	}
	if string(magic) == "\x1f\x8b" || strings.HasSuffix(encoding, "gzip") {
		if source, err = gzip.NewReader(bufio.NewReader(peeker)); err != nil {
			return nil, release, s.readProblem(err)
		}
		expected = -1
	}
	if expected < 0 {
		expected = s.config.MaxBody
	}
	body, release, err = s.readAll(source, expected, ticket)
	if raw.N == 0 {
		err = s.bodyTooLarge()
	}
	recordOf(r).read = err == nil
	return body, release, err
}

// firstBuffer is all that a caller gets before sending anything.
const firstBuffer = 64 << 10

func (s *Server) readAll(source io.Reader, expected int64, ticket *pool.Ticket) (body []byte, release func(), err error) {
	for release = func() {}; ; {
		if len(body) == cap(body) {
			size := int(min(max(4*int64(cap(body)), firstBuffer), expected+1))
			if err := ticket.Hold(int64(size + cap(body))); err != nil {
				return nil, release, err
			}
			larger, releaseLarger := s.pool.Buffer(size)
			body = append(larger, body...)
			release()
			release = releaseLarger
		}
		n, err := source.Read(body[len(body):cap(body)])
		switch body = body[:len(body)+n]; {
		case int64(len(body)) > expected:
			return nil, release, s.bodyTooLarge()
		case errors.Is(err, io.EOF):
			return body, release, nil
		case err != nil:
			return nil, release, s.readProblem(err)
		}
	}
}

func (s *Server) bodyTooLarge() error {
	return fault.New(fault.BodyTooLarge, "", "The body is larger than the limit of %d bytes, counted after decompression. Split it, or aggregate it first.", s.config.MaxBody)
}

func (s *Server) readProblem(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) || errors.Is(err, context.DeadlineExceeded) {
		return newProblem(http.StatusRequestTimeout, slowBody, "The body did not arrive within "+s.config.ReadTimeout.String()+". Send it faster, or gzip it.")
	}
	return fault.New(fault.MalformedBody, "", "The body is cut short or is not valid gzip (%v). Send it again, whole.", err)
}
