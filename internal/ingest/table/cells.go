package table

import (
	"strings"

	"ratecurve/internal/options"
	"ratecurve/internal/series"
)

// grid is a text, and how it splits into cells.
type grid struct {
	input
	text      string
	firstLine int
	delimiter byte
	span
	named bool // the first row is known to be the header
}

func (g *grid) records(delimiter byte) records {
	r := newRecords(g.text, g.firstLine, delimiter, g.Budget)
	r.span = g.span
	return r
}

func gridOf(src *series.Source, s section) (grid, error) {
	g := grid{input: inputOf(src), text: s.text, firstLine: s.firstLine}
	g.options.Pointer = ""
	g.standUpRow()
	if err := g.unbox(); err != nil {
		return g, err
	}
	err := g.findDelimiter()
	return g, err
}

// longestRow bounds the line that standUpRow copies.
const longestRow = 8 << 20

// standUpRow makes a column of a body that is one line of three or more numbers.
func (g *grid) standUpRow() {
	line := strings.TrimSpace(g.text)
	if g.options != (options.TableOptions{}) || strings.Trim(line, "0123456789+-.eE,; \t") != "" || len(line) > longestRow {
		return
	}
	for _, mark := range [...]string{";", "\t", ",", " "} {
		if strings.Count(line, mark) < 2 {
			continue
		}
		if g.options.Delimiter, g.options.Header = "none", "false"; mark == " " {
			g.text = strings.Join(strings.Fields(line), "\n")
		} else {
			// Quotes keep an empty cell from becoming a blank row.
			g.text = `"` + strings.ReplaceAll(strings.TrimSuffix(line, mark), mark, "\"\n\"") + `"`
		}
		return
	}
}
