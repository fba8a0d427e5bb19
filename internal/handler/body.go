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

	"ratecurve/internal/engine"
	"ratecurve/internal/fault"
	"ratecurve/internal/ingest"
	"ratecurve/internal/lex"
	"ratecurve/internal/render"
)

// mediaOf reads the Content-Type. The types that clients send by default say nothing.
func mediaOf(r *http.Request) (m ingest.Media, err error) {
	header := r.Header.Get("Content-Type")
	if header == jsonType {
		return ingest.Media{Syntax: ingest.JSON}, nil
	}
	unsupported := func(what string) error {
		return render.NewProblem(http.StatusUnsupportedMediaType, "unsupported_media_type", "Content-Type "+fault.Quote(header)+what)
	}
	media, params, _ := mime.ParseMediaType(header)
	switch media {
	case jsonType, "text/json", "application/x-ndjson", "application/jsonl", "application/jsonlines", "application/x-jsonlines":
		m.Syntax = ingest.JSON
	case "text/csv", "application/csv", "text/tab-separated-values", "text/tsv":
		m.Syntax = ingest.Table
	case "application/x-www-form-urlencoded", "text/plain", "application/octet-stream", "application/vnd.ms-excel", "application/gzip", "application/x-gzip",
		"application/zip", "application/x-zip-compressed", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet":
	case "multipart/form-data":
		if m.Boundary = params["boundary"]; m.Boundary == "" {
			return m, unsupported(" has no boundary. Leave the header to the client that makes the form.")
		}
	default:
		if header != "" && !strings.HasSuffix(media, "+json") {
			return m, unsupported(" is not supported. Send JSON, CSV, an xlsx workbook or a zip archive, as the body itself or as an upload.")
		}
	}
	var known bool
	if m.Charset, known = lex.Charset(params["charset"]); !known {
		return m, unsupported(" names a charset that is not known. Send UTF-8, or leave the charset out.")
	}
	return m, nil
}

// readBody reads and, if need be, decompresses the body. It must be released, even with an error.
func (s *Server) readBody(r *http.Request, run *engine.Run) (*engine.Body, error) {
	encoding := strings.ToLower(r.Header.Get("Content-Encoding"))
	if encoding != "" && encoding != "identity" && encoding != "gzip" && encoding != "x-gzip" {
		return new(engine.Body), render.NewProblem(http.StatusUnsupportedMediaType, "unsupported_encoding", "Content-Encoding "+fault.Quote(encoding)+" is not supported. Use gzip, or none.")
	}
	recordOf(r).reading = true
	// The limit on the raw bytes stops a gzip stream that never yields any.
	raw := &io.LimitedReader{R: r.Body, N: s.config.Limits.Bytes + 1}
	peeker := bufio.NewReaderSize(raw, 16)
	source, length := io.Reader(peeker), r.ContentLength
	magic, err := peeker.Peek(2)
	if err != nil && !errors.Is(err, io.EOF) {
		return new(engine.Body), s.readProblem(err)
	}
	if string(magic) == "\x1f\x8b" || strings.HasSuffix(encoding, "gzip") {
		if source, err = gzip.NewReader(bufio.NewReader(peeker)); err != nil {
			return new(engine.Body), s.readProblem(err)
		}
		length = -1
	}
	body, err := run.ReadBody(source, length)
	if _, failed := errors.AsType[engine.ReadError](err); raw.N == 0 {
		err = run.Limits.BodyTooLarge()
	} else if failed {
		err = s.readProblem(err)
	}
	recordOf(r).read = err == nil
	return body, err
}

func (s *Server) readProblem(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) || errors.Is(err, context.DeadlineExceeded) {
		return render.NewProblem(http.StatusRequestTimeout, slowBody, "The body did not arrive within "+s.config.ReadTimeout.String()+". Send it faster, or gzip it.")
	}
	return fault.New(fault.MalformedBody, "", "The body is cut short or is not valid gzip (%v). Send it again, whole.", err)
}
