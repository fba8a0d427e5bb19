package table

import (
	"regexp"
	"slices"
	"strings"
)

// joinLevels makes one header of up to three rows, if the last does not tell the columns apart. A blank in an
// upper row goes on from the cell before it. It returns the header, and the rows that are left above it.
func joinLevels(above []sampledRow) (header sampledRow, titles []sampledRow) {
	const mostLevels = 3
	top := len(above) - 1
	header = above[top]
	for top > 0 && len(above)-top < mostLevels && isUnclear(header.cells) {
		upper := above[top-1]
		if upper.line != above[top].line-1 || len(upper.cells) > len(header.cells) || len(upper.cells) < 2 || count(upper.cells[1:], isText) == 0 {
			break
		}
		header.cells, top = slices.Clone(header.cells), top-1
		last := ""
		for i, cell := range header.cells {
			if i < len(upper.cells) && upper.cells[i] != "" {
				last = upper.cells[i]
			}
			if cell == "-" {
				cell = ""
			}
			if i == 0 && cell != "" && !isUnit(cell) { // beside the levels stand their names, and under those the index's
				last = ""
			} else if last != cell {
				header.cells[i] = strings.TrimSpace(last + " " + cell)
			}
		}
	}
	return header, above[:top]
}

// isUnclear reports whether two columns have one name, or none but the first has any, or most names are units.
func isUnclear(names []string) bool {
	named := slices.DeleteFunc(slices.Clone(names[min(1, len(names)):]), func(name string) bool { return name == "" })
	return len(names) > 1 && (len(named) == 0 || 2*count(named, isUnit) > len(named) || len(slices.Compact(slices.Sorted(slices.Values(named)))) < len(named))
}

// unit matches what is in brackets, a sign, a currency, or a symbol of measure with its prefix, power and divisor.
var unit = regexp.MustCompile(`^([(\[].*|[-%‰\p{Sc}]|°.?|deg ?[CF]?|(?i:utc|yyyy.*|dd.mm.*|count|number|units|pcs|percent|persons|tonnes|thousands|millions|eur|usd|gbp|chf|jpy|min)|` +
	`[kMGTmµch]?(g|t|m|l|L|s|h|W|Wh|V|A|B|Hz|Pa|bar|J|ppm)[23²³]?(/\S+)?)$`)

func isUnit(name string) bool { return unit.MatchString(name) }
