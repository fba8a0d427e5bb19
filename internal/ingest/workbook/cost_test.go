package workbook

import (
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
)

// FuzzTags compares the depths and the attributes with those of encoding/xml, on the texts that that one accepts.
func FuzzTags(f *testing.F) {
	f.Add(`<?xml version="1.0"?><a x="/>" y='"'><!-- </a> --><p:b/><c><![CDATA[</c>]]><d/></c></a>`)
	f.Fuzz(func(t *testing.T, text string) {
		var got, want [][2]int
		for one := range tags([]byte(text)) {
			got = append(got, [2]int{one.depth, one.attributes})
		}
		for d, depth := xml.NewDecoder(strings.NewReader(text)), 0; ; {
			token, err := d.Token()
			switch token := token.(type) {
			case xml.StartElement:
				want, depth = append(want, [2]int{depth, len(token.Attr)}), depth+1
			case xml.EndElement:
				depth--
			case xml.Directive: // which is refused
				return
			}
			if errors.Is(err, io.EOF) && !slices.Equal(got, want) {
				t.Fatalf("%v, want %v", got, want)
			} else if err != nil {
				return
			}
		}
	})
}
