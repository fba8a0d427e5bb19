package handler

import (
	"math"
	"slices"
	"strings"

	"ratecurve/internal/ingest"
)

// csvColumns is the order of the columns that follow the time.
var csvColumns = []string{"value", "observed", "estimate", "lower", "upper", "residual", "transformed", "sum", "sd"}

// writeCSV writes one table. A batch's is long, with the series first, and has a
// last column for errors if any series failed.
func (c *call) writeCSV(out *stream) {
	batch := c.route == ingest.Batch
	present, failed := map[string]bool{"value": batch, "estimate": batch}, false
	for _, a := range c.answers {
		for _, col := range a.rowColumns() {
			present[col.rowName] = true
		}
		failed = failed || a.problem != nil
	}
	names := slices.DeleteFunc(slices.Clone(csvColumns), func(name string) bool { return !present[name] })
	header, end := "time,"+strings.Join(names, ","), "\n"
	if batch {
		header = "series," + header
	}
	if failed {
		header, end = header+",error", ",\n"
	}
	out.text(header + "\n")

	for _, a := range c.answers {
		start := ""
		if batch {
			start = csvText(a.series.Name) + ","
		}
		if a.problem != nil {
			out.text(start + strings.Repeat(",", len(names)+1) + csvText(a.problem.Code+": "+a.problem.Detail) + "\n")
		} else {
			out.csvRows(a, names, start, end)
		}
		if !out.proceed() {
			return
		}
	}
}

func (s *stream) csvRows(a *answer, names []string, start, end string) {
	columns := make([]column, len(names))
	for _, c := range a.rowColumns() {
		columns[slices.Index(names, c.rowName)] = c
	}
	quote := func(text string) { s.text(csvText(text)) }
	for i := 0; i < len(a.columns[0].y) && s.proceed(); i++ {
		s.text(start)
		s.time(a.Times, i, quote)
		for k := range columns {
			if s.text(","); columns[k].y != nil && !math.IsNaN(columns[k].y[i]-columns[k].y[i]) {
				s.buffer = columns[k].rounder.Append(s.buffer, columns[k].y[i])
			}
		}
		s.text(end)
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
