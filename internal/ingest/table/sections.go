package table

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/series"
)

// Some exports put several tables in one file, each below a blank line and its own header.

// section is one of them, with the comments above it.
type section struct {
	text      string
	firstLine int
	header    []string
}

var cellMarks = regexp.MustCompile(`"?[,;\t|]"?`)

// sectionsOf cuts a text wherever a blank line and a header follow rows with figures.
func sectionsOf(text string) (all []section) {
	const most, longestLine = 100, 4 << 10
	start, at, line := 0, 0, 1
	blank, blankLine := -1, 0 // the first since the last figures
	current, hasFigures, quoted := section{firstLine: 1}, false, false
	for row := range strings.Lines(text) {
		bare := strings.Trim(row, ",;\t \r\n")
		inCell := quoted
		quoted = quoted != (strings.Count(row, `"`)%2 == 1)
		switch {
		case inCell:
		case bare == "" && blank < 0:
			blank, blankLine = at, line
		case bare == "" || bare[0] == '#' || len(bare) > longestLine || hasFigures && blank < 0:
		default:
			cells := cellMarks.Split(strings.Trim(bare, `"`), -1)
			switch {
			case hasFigure(sampledRow{cells: cells}):
				hasFigures, blank = true, -1
			case hasFigures && len(cells) > 1 && len(all) < most:
				current.text = text[start:blank]
				all, start = append(all, current), blank
				current, hasFigures, blank = section{firstLine: blankLine, header: cells}, false, -1
			case !hasFigures:
				current.header = cells
			}
		}
		at, line = at+len(row), line+1
	}
	current.text = text[start:]
	return append(all, current)
}

// Read parses a table in text. If the text is not one table but several, it reads the one that the caller means, or the first.
func Read(src *series.Source) (*series.Request, error) {
	o := src.Query.Options.Table
	if o.Pointer != "" {
		all := sectionsOf(src.Text)
		if n, err := strconv.Atoi(o.Pointer); err == nil && n >= 1 && n <= len(all) {
			return readSection(src, all[n-1])
		}
		return nil, fault.Inapplicable("table", "to JSON, a workbook, an archive or the number of a section; this text has "+strconv.Itoa(len(all)))
	}
	request, err := readSection(src, section{text: src.Text, firstLine: 1})
	if _, refused := errors.AsType[*fault.Error](err); !refused && (err != nil || slices.ContainsFunc(request.Series, func(s *series.Series) bool { return s.Err == nil })) {
		return request, err
	}
	all := sectionsOf(src.Text)
	if len(all) < 2 {
		return request, err
	}
	n := max(slices.IndexFunc(all, func(s section) bool { return slices.Contains(s.header, o.Value) }), 0)
	if request, err = readSection(src, all[n]); err == nil {
		request.Warnings = append(request.Warnings, fault.Warn("unused_tables", "The file holds %d tables, one below the other. Number %d was read. Set table to another's number.", len(all), n+1))
	}
	return request, err
}
