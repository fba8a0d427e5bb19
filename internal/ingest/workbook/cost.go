package workbook

import (
	"bytes"
	"cmp"
	"iter"

	"ratecurve/internal/fault"
	"ratecurve/internal/quota"
)

// tag is the start of an element. The root has depth 0.
type tag struct {
	name              []byte // without its prefix
	depth, attributes int
}

// tags lists them far quicker than a decoder does, and holds nothing. It does not check that the text is XML.
func tags(text []byte) iter.Seq[tag] {
	return func(yield func(tag) bool) {
		depth := 0
		for at := bytes.IndexByte(text, '<'); at >= 0 && at+1 < len(text); at = bytes.IndexByte(text, '<') {
			switch text = text[at+1:]; {
			case text[0] == '/':
				depth--
			case text[0] == '?':
				_, text, _ = bytes.Cut(text[1:], []byte("?>"))
			case bytes.HasPrefix(text, []byte("!--")):
				_, text, _ = bytes.Cut(text[3:], []byte("-->"))
			case bytes.HasPrefix(text, []byte("![")):
				_, text, _ = bytes.Cut(text, []byte("]]>"))
			default:
				t, end := readTag(text)
				if t.depth = depth; !yield(t) {
					return
				}
				if end == 0 || text[end-1] != '/' {
					depth++
				}
				text = text[end:]
			}
		}
	}
}

// readTag reads from just after a < up to its >.
func readTag(text []byte) (t tag, end int) {
	start := 0
	for ; end < len(text) && text[end] > ' ' && text[end] != '/' && text[end] != '>'; end++ {
		if text[end] == ':' {
			start = end + 1
		}
	}
	t.name = text[start:end]
	for ; end < len(text) && text[end] != '>'; end++ {
		if quote := text[end]; quote == '"' || quote == '\'' {
			for end++; end < len(text)-1 && text[end] != quote; {
				end++
			}
			t.attributes++
		}
	}
	return t, min(end, len(text))
}

// chargeElements charges for what the library will make of a part. It streams a sheet's plain cells, and holds all else.
func chargeElements(text []byte, isSheet bool, budget *quota.Budget) error {
	const (
		streamedBytes, heldBytes, attributeBytes = 16, 320, 64
		// A row is read without a pause. These leave room for the widest that a spreadsheet has.
		rowDepth, mostInRow, deepest, mostAttributes = 2, 1 << 17, 64, 256
	)
	total, inRow := 0, 0
	for t := range tags(text) {
		if inRow++; t.depth <= rowDepth || !isSheet {
			inRow = 0
		}
		switch {
		case inRow > mostInRow:
			return fault.New(fault.BodyTooLarge, "", "A row has more than %d cells and pieces of formatted text. Save the sheet as CSV.", mostInRow)
		case t.depth > deepest || t.attributes > mostAttributes || bytes.HasPrefix(t.name, []byte("!")):
			return fault.New(fault.MalformedBody, "", "The workbook's XML is not such as a spreadsheet writes. Save the sheet as CSV.")
		case budget.Tick() != nil:
			return budget.Ended()
		case isSheet && isOfPlainCell(t.name):
			total += streamedBytes
		default:
			total += heldBytes + attributeBytes*t.attributes
		}
	}
	return cmp.Or(budget.Charge(total), budget.Ended())
}

func isOfPlainCell(name []byte) bool {
	switch string(name) {
	case "row", "c", "v", "f", "is", "t":
		return true
	}
	return false
}
