package ingest

import (
	"bytes"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"ratecurve/internal/fault"
)

var byteOrderMark = []byte("\uFEFF")

// decodeText returns the body as UTF-8 without a byte-order mark. It knows UTF-16
// by its mark or its zero bytes, and takes what is not valid UTF-8 for Windows-1252.
func decodeText(body []byte) ([]byte, error) {
	var from encoding.Encoding
	switch {
	case bytes.HasPrefix(body, []byte("PK\x03\x04")), bytes.HasPrefix(body, []byte("\xD0\xCF\x11\xE0")):
		return nil, fault.New(fault.MalformedBody, "", "The body is a spreadsheet or a zip archive. Save the sheet as CSV and send that.")
	case len(body) < 2:
	case body[0] == 0xFF && body[1] == 0xFE, body[0] != 0 && body[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case body[0] == 0xFE && body[1] == 0xFF, body[0] == 0 && body[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	if from == nil {
		if body = bytes.TrimPrefix(body, byteOrderMark); !utf8.Valid(body) {
			from = charmap.Windows1252
		}
	}
	var err error
	if from != nil {
		body, err = from.NewDecoder().Bytes(body)
	}
	if err != nil || bytes.IndexByte(body, 0) >= 0 {
		return nil, fault.New(fault.MalformedBody, "", "The body is not text. Send JSON or CSV, in UTF-8, UTF-16 or Windows-1252.")
	}
	// Old DOS programs end a file with Ctrl-Z.
	return bytes.TrimSuffix(bytes.TrimPrefix(body, byteOrderMark), []byte{0x1A}), nil
}

// view looks at bytes as a string without copying them. The string must not
// outlive them: bodies are reused.
func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) } //nolint:gosec // see above
