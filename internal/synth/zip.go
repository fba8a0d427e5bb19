package synth

import (
	"archive/zip"
	"io"
	"strings"
)

// Zip packs files into an archive. Each is given as its name and then its text.
func Zip(namesAndTexts ...string) string {
	var out strings.Builder // which takes every write
	w := zip.NewWriter(&out)
	for i := 0; i < len(namesAndTexts); i += 2 {
		f, _ := w.Create(namesAndTexts[i])
		_, _ = io.WriteString(f, namesAndTexts[i+1])
	}
	_ = w.Close()
	return out.String()
}
