package packed

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"hash/crc32"
	"testing"

	"ratecurve/internal/fault"
	"ratecurve/internal/quota"
)

func codeOf(err error) fault.Code {
	if f, ok := errors.AsType[*fault.Error](err); ok {
		return f.Code
	}
	return ""
}

func TestAFileIsHeldToTheSizeThatItDeclares(t *testing.T) {
	text := []byte("1\n2\n3\n4\n")
	for size, want := range map[uint64]fault.Code{8: "", 4: fault.MalformedBody, 1 << 40: fault.BodyTooLarge} {
		var body bytes.Buffer
		w := zip.NewWriter(&body)
		f, _ := w.CreateRaw(&zip.FileHeader{Name: "a.csv", CRC32: crc32.ChecksumIEEE(text), CompressedSize64: 8, UncompressedSize64: size})
		_, _ = f.Write(text)
		_ = w.Close()
		a, err := Open(body.Bytes(), quota.NewBudget(t.Context(), quota.Limits{Bytes: 1000}, nil))
		if err != nil {
			t.Fatal(err)
		}
		if got, _, _, err := a.Table(""); codeOf(err) != want || want == "" && !bytes.Equal(got, text) {
			t.Errorf("%d bytes: %q, %v", size, got, err)
		}
	}
}

func TestGzipStopsAtTheLimit(t *testing.T) {
	for size, want := range map[int]fault.Code{50_000: "", 50_001: fault.BodyTooLarge} {
		var body bytes.Buffer
		w := gzip.NewWriter(&body)
		_, _ = w.Write(make([]byte, size))
		_ = w.Close()
		if got, err := Gunzip(body.Bytes(), quota.NewBudget(t.Context(), quota.Limits{Bytes: 50_000}, nil)); codeOf(err) != want || want == "" && len(got) != size {
			t.Errorf("%d bytes: %d, %v", size, len(got), err)
		}
	}
}
