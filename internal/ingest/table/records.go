package table

import (
	"math/bits"
	"slices"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
	"ratecurve/internal/quota"
)

// records walks over the rows of a table. Unlike encoding/csv it allocates
// nothing for a row, bounds a row's width before storing it, and takes a lone
// carriage return for a line ending.
type records struct {
	text      string
	delimiter byte // 0 for a single column
	widest    int
	budget    *quota.Budget
	span
	omitted map[int]bool // the lines that are not data

	at, next    int      // the position, and its line
	start, line int      // of the current row
	cells       []string // of the current row, trimmed; views of the text
	blanks      int      // blank rows passed over so far
	err         error
}

const (
	otherColumns = 64 // besides those of series
	// mostCells bounds a row of a table whose times run across it.
	mostCells = 1 << 17
)

func newRecords(text string, firstLine int, delimiter byte, budget *quota.Budget) records {
	return records{text: text, delimiter: delimiter, widest: max(budget.Series+otherColumns, min(budget.Points, mostCells)), next: firstLine, budget: budget}
}

// tooWide is the fault of a row with too many cells. If it is the only one, the line endings were probably lost.
func tooWide(line, most int, alone bool) error {
	cure := "Send fewer columns, or turn the table so that its times run down."
	if alone {
		cure = "Put one row on each line; with curl, send the file with --data-binary, not -d."
	}
	return fault.At(fault.TooManySeries, fault.Place{Line: line}, "Line %d has more than %d cells. %s", line, most, cure)
}

// scan moves to the next row that is not blank. After the last, err may be set.
func (r *records) scan() bool {
	for r.at < len(r.text) && r.err == nil {
		if r.err = r.budget.Tick(); r.err != nil {
			break
		} else if r.text[r.at] == '\n' {
			r.at, r.next, r.blanks = r.at+1, r.next+1, r.blanks+1
			continue
		}
		start := r.at
		r.line, r.cells = r.next, r.cells[:0]
		filled, more := r.plainCells()
		for more && r.err == nil {
			var cell string
			cell, more = r.cell()
			r.cells, filled = append(r.cells, cell), filled || cell != ""
			if len(r.cells) > r.widest {
				r.err = tooWide(r.line, r.widest, !strings.ContainsAny(strings.TrimSpace(r.text), "\r\n"))
			}
		}
		if r.start = start; !lex.IsDigit(r.text[start]) && isRule(r.text[start:r.at], r.line <= 2) {
			continue
		}
		if r.to > 0 {
			r.cells = r.cells[:copy(r.cells, r.of(r.cells))]
			filled = slices.ContainsFunc(r.cells, isFilled)
		}
		// A lone pair of quotes is how a one-column file writes an empty cell.
		if filled || len(r.cells) == 1 && r.text[start] == '"' && r.to == 0 {
			return r.err == nil
		}
		r.blanks++
	}
	return false
}

// nextRow moves to the next row of data.
func (r *records) nextRow() bool {
	for r.scan() {
		if len(r.omitted) == 0 || !r.omitted[r.line] {
			return true
		}
	}
	return false
}

// isRule recognises the lines that database shells and Markdown draw. Three bare dashes are one only at the top, as they may mark a gap.
func isRule(line string, top bool) bool {
	if strings.Trim(line, "-=+|:,; \t\r\n") != "" {
		return false
	}
	return strings.Contains(line, "----") || strings.Contains(line, "====") || strings.Contains(line, "---") && (top || strings.ContainsAny(line, "+|"))
}

// plainCells is the quick way through a row. It stops before a cell that has quotes or needs trimming, and reports whether one follows.
func (r *records) plainCells() (filled, more bool) {
	text, i, cells := r.text, r.at, r.cells
	delimiters := uint64(r.delimiter) * lex.EachByte
	more = true
	for more && len(cells) < r.widest {
		end := nextStop(text, i, delimiters)
		if end < 0 {
			break
		}
		stop, next := text[end], end+1
		if stop == '\r' && text[next] == '\n' {
			stop, next = '\n', next+1
		}
		if stop != r.delimiter && stop != '\n' || end == i || !isBare(text[i]) || !isBare(text[end-1]) {
			break
		}
		cells, filled, more = append(cells, text[i:end]), true, stop != '\n'
		i = next
	}
	if r.at, r.cells = i, cells; !more {
		r.next++
	}
	return filled, more
}

// nextStop finds a delimiter or a control character eight bytes at a time. It is −1 near the end of the text.
func nextStop(text string, i int, delimiters uint64) int {
	for ; i+8 < len(text); i += 8 {
		w := lex.EightBytes(text, i)
		d := w ^ delimiters
		if found := ((d-lex.EachByte)&^d | (w-('\r'+1)*lex.EachByte)&^w) & (0x80 * lex.EachByte); found != 0 {
			return i + bits.TrailingZeros64(found)>>3
		}
	}
	return -1
}

func isBare(c byte) bool { return c > '"' && c < 0x80 && c != '=' }

// cell reads one cell, and reports whether another follows on its row.
func (r *records) cell() (cell string, more bool) {
	text, i := r.text, r.at
	for i < len(text) && text[i] == ' ' {
		i++
	}
	if strings.HasPrefix(text[i:], `="`) {
		i++ // how spreadsheets are told to keep a cell as text
	}
	quoted := i < len(text) && text[i] == '"'
	if quoted {
		cell, i = r.quoted(i)
	}
	start := i
	for i < len(text) && text[i] != r.delimiter && text[i] != '\n' && text[i] != '\r' {
		i++
	}
	if !quoted {
		cell = text[start:i]
	} else if rest := strings.TrimSpace(text[start:i]); rest != "" {
		cell += `"` + rest // no number or date holds a quote, so this cannot be misread
	}
	more = i < len(text) && text[i] == r.delimiter
	if strings.HasPrefix(text[i:], "\r\n") {
		i++
	}
	if r.at = min(i+1, len(text)); !more {
		r.next++
	}
	return strings.TrimSpace(cell), more
}

// quoted reads from an opening quote to just past the closing one.
func (r *records) quoted(open int) (cell string, end int) {
	for end = open + 1; ; end++ {
		n := strings.IndexByte(r.text[end:], '"')
		if n < 0 {
			r.err = fault.At(fault.MalformedBody, fault.Place{Line: r.next, Column: len(r.cells) + 1}, "A quote on line %d is never closed. Close it, and write a quote inside a cell twice.", r.next)
			return "", len(r.text)
		}
		if end += n + 1; end == len(r.text) || r.text[end] != '"' {
			break
		}
	}
	cell = r.text[open+1 : end-1]
	r.next += max(strings.Count(cell, "\n"), strings.Count(cell, "\r"))
	return strings.ReplaceAll(cell, `""`, `"`), end
}

// get is the current row's cell in a column, or "" if the row is short.
func (r *records) get(column int) string {
	if column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}
