// Package lex reads the smallest parts of a body: its encoding, numbers and dates.
package lex

import (
	"bytes"
	"cmp"
	"errors"
	"strings"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	xtransform "golang.org/x/text/transform"

	"ratecurve/internal/fault"
)

var byteOrderMark = []byte("\uFEFF")

// Charset finds the encoding that a Content-Type names. It is nil for UTF-8 and
// ASCII: many clients declare those whatever they send.
func Charset(name string) (declared encoding.Encoding, known bool) {
	if name == "" || strings.HasSuffix(strings.ToLower(name), "ascii") {
		return nil, true
	}
	declared, err := htmlindex.Get(cmp.Or(map[string]string{"cp949": "euc-kr", "cp936": "gbk", "cp932": "shift_jis", "cp950": "big5"}[strings.ToLower(name)], name))
	if declared == unicode.UTF8 {
		return nil, true
	}
	return declared, err == nil && declared != encoding.Replacement
}

// Decode returns the body as UTF-8 without a byte-order mark. Such a mark, or the
// zero bytes of UTF-16, overrule the declared encoding, which may be nil. What is
// undeclared and not valid UTF-8 is Windows-1252. charge is told of any copy before
// it is made, and may refuse it.
func Decode(body []byte, declared encoding.Encoding, charge func(bytes int) error) (string, error) {
	from := declared
	switch {
	case bytes.HasPrefix(body, byteOrderMark):
		from, body = nil, body[len(byteOrderMark):]
	case len(body) < 2:
	case body[0] == 0xFF && body[1] == 0xFE, body[0] != 0 && body[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case body[0] == 0xFE && body[1] == 0xFF, body[0] == 0 && body[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	if from == nil && !utf8.Valid(body) {
		from = charmap.Windows1252
	}
	if from != nil {
		var err error
		if body, err = convert(body, from, charge); err != nil {
			return "", err
		}
	}
	if bytes.IndexByte(body, 0) >= 0 {
		return "", errNotText()
	}
	// Old DOS programs end a file with Ctrl-Z.
	return View(bytes.TrimSuffix(bytes.TrimPrefix(body, byteOrderMark), []byte{0x1A})), nil
}

// IsOtherScript reports whether text that is not UTF-8 is unlikely to be Windows-1252 either. Western words have few letters beyond ASCII in a row.
func IsOtherScript(body []byte) bool {
	const glance, run = 64 << 10, 4
	if len(body) < 2 || body[0] == 0 || body[1] == 0 || body[0] >= 0xFE && body[1] >= 0xFE {
		return false // UTF-16
	}
	high := 0
	for _, c := range body[:min(len(body), glance)] {
		if high++; c < utf8.RuneSelf {
			high = 0
		} else if high == run {
			return !utf8.Valid(body)
		}
	}
	return false
}

func errNotText() error {
	return fault.New(fault.MalformedBody, "", "The body is not text. Send JSON or CSV, in UTF-8, UTF-16 or Windows-1252, or name its charset in Content-Type.")
}

// convert decodes twice: first piece by piece, to charge for the size of the result.
func convert(body []byte, from encoding.Encoding, charge func(bytes int) error) ([]byte, error) {
	piece, size, decoder := make([]byte, 32<<10), 0, from.NewDecoder()
	for rest, more := body, true; more; {
		written, read, err := decoder.Transform(piece, rest, true)
		if more = errors.Is(err, xtransform.ErrShortDst); err != nil && !more {
			return nil, errNotText()
		}
		if err := charge(written); err != nil {
			return nil, err
		}
		rest, size = rest[read:], size+written
	}
	out := make([]byte, size+utf8.UTFMax)
	size, _, err := from.NewDecoder().Transform(out, body, true)
	return out[:size], err
}

// View looks at bytes as a string without copying them. The string must not
// outlive them: bodies are reused.
func View(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) } //nolint:gosec // see above
