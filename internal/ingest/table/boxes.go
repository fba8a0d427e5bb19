package table

import (
	"strings"
	"unicode"

	"ratecurve/internal/lex"
)

func isBoxDrawing(r rune) bool { return r >= '─' && r <= '╿' }

// unbox redraws a table of box-drawing characters with bars and dashes, line for line.
func (g *grid) unbox() error {
	const head = 4 << 10
	if !strings.ContainsAny(g.text[:min(len(g.text), head)], "│┃║") {
		return nil
	}
	if err := g.Charge(len(g.text) + len(g.text)/2); err != nil {
		return err
	}
	out := make([]byte, 0, len(g.text))
	for line := range strings.Lines(g.text) {
		if err := g.Tick(); err != nil {
			return err
		}
		switch edge := strings.IndexFunc(line, isBoxDrawing); {
		case edge < 0:
			out = append(out, line...)
		case !strings.ContainsFunc(line, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }) && strings.ContainsAny(line, "─━═"):
			out = append(out, "----\n"...)
		default:
			if strings.Trim(line[:edge], " 0123456789.") == "" && strings.Trim(line[:edge], " 0123456789") != "" || strings.TrimSpace(line[:edge]) == "" {
				line = line[edge:] // a margin, or a row's number
			}
			out = append(out, strings.Map(redraw, line)...)
		}
	}
	g.text = lex.View(out)
	return nil
}

// redraw leaves bars between the cells, also where the headings are set into the top rule.
func redraw(r rune) rune {
	switch {
	case r == '─' || r == '━' || r == '═':
		return ' '
	case isBoxDrawing(r):
		return '|'
	}
	return r
}
