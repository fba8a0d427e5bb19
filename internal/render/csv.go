package render

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"ratecurve/internal/options"
)

// writeCSV writes one table. A batch's is long, with the series first, and has a
// last column for errors if any series failed.
func (r *Reply) writeCSV(out *Stream) {
	batch := r.Route == options.Batch
	present, failed, totals := map[string]bool{"value": batch, "estimate": batch}, false, 0
	for _, a := range r.Answers {
		if failed = failed || a.Err != nil; a.Err == nil {
			for _, c := range tablesOf(a)[0].columns {
				present[c.rowName] = true
			}
			present[incidentColumn] = present[incidentColumn] || a.Incidents != nil
			if a.Totals != nil {
				totals = len(totalColumns)
			}
		}
	}
	var names []string
	for _, kind := range columnKinds {
		if present[kind.rowName] && !slices.Contains(names, kind.rowName) {
			names = append(names, kind.rowName)
		}
	}
	if present[incidentColumn] {
		names = append(names, incidentColumn)
	}
	header, end := "time,"+strings.Join(slices.Concat(names, totalColumns[:totals]), ","), "\n"
	if batch {
		header = "series," + header
	}
	if failed {
		header, end = header+",error", ",\n"
	}
	out.Text(header + "\n")

	for _, a := range r.Answers {
		start := ""
		if batch {
			start = csvText(a.Series.Name) + ","
		}
		if a.Err != nil {
			out.Text(start + strings.Repeat(",", len(names)+totals+1) + csvText(string(a.Err.Code)+": "+a.Err.Detail) + "\n")
		} else {
			cells := [2]map[int]string{1: totalCells(a)}
			for k, t := range tablesOf(a) {
				out.csvRows(t, names, start, func(row int) string { return cmp.Or(cells[k][row], ",,,,,,"[:totals]) }, end)
			}
		}
		if !out.Proceed() {
			return
		}
	}
}

func (s *Stream) csvRows(t table, names []string, start string, more func(row int) string, end string) {
	columns := make([]column, len(names))
	for _, c := range t.columns {
		columns[slices.Index(names, c.rowName)] = c
	}
	kinds, quote := t.kinds, func(text string) { s.Text(csvText(text)) }
	for i := 0; i < t.rows && s.Proceed(); i++ {
		s.Text(start)
		s.time(t.times, t.first+i, quote)
		for k := range columns {
			s.Text(",")
			if y := columns[k].y; y != nil && !math.IsNaN(y[i]-y[i]) {
				s.Buffer = columns[k].rounder.Append(s.Buffer, y[i])
			}
		}
		if kinds != nil { // its cell is the last of the names
			s.Text(string(kinds[i]))
		}
		s.Text(more(i))
		s.Text(end)
	}
}

// csvText writes a caller's text as a cell. An apostrophe keeps a spreadsheet from running it as a formula.
func csvText(text string) string {
	if start := strings.TrimLeft(text, " \n"); start != "" && strings.ContainsRune("=+-@\t\r＝＋－＠", []rune(start[:min(len(start), 3)])[0]) {
		text = "'" + text
	}
	if strings.ContainsAny(text, ",;\t\"\r\n") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}
