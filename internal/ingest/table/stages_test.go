package table

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/series"
)

// Each stage has a file in testdata, with made-up tables. A case is a line "== name", perhaps a
// line with a route and a query, the table, a line "=>", and what the stage makes of the table.
var stages = map[string]func(g grid) ([]string, error){
	"cells":   showCells,
	"blocks":  showBlocks,
	"header":  showHeader,
	"columns": showColumns,
	"roles":   showRoles,
	"series":  showSeries,
}

func TestStages(t *testing.T) {
	for stage, show := range stages {
		file, err := os.ReadFile("testdata/" + stage + ".txt")
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range strings.Split("\n"+string(file), "\n== ")[1:] {
			name, c, _ := strings.Cut(c, "\n")
			text, want, _ := strings.Cut(c, "\n=>\n")
			t.Run(stage+"/"+name, func(t *testing.T) {
				g, err := gridOf(sourceOf(t, text))
				var got []string
				if err == nil {
					got, err = show(g)
				}
				if f, refused := errors.AsType[*fault.Error](err); refused {
					got = []string{"refused: " + f.Detail}
				}
				if all := strings.Join(got, "\n"); all != strings.TrimSpace(want) {
					t.Errorf("got\n%s\nwant\n%s", all, want)
				}
			})
		}
	}
}

func sourceOf(t *testing.T, text string) (*series.Source, section) {
	route, query := options.Smooth, ""
	if line, rest, _ := strings.Cut(text, "\n"); strings.HasPrefix(line, "/smooth") {
		if _, query, _ = strings.Cut(line, "?"); strings.HasPrefix(line, "/smooth/batch") {
			route = options.Batch
		}
		text = rest
	}
	q, err := series.ParseQuery(query, route)
	if err != nil {
		t.Fatal(err)
	}
	budget := quota.NewBudget(t.Context(), quota.Limits{Points: 1000, Series: 20, Bytes: 1 << 20}, nil)
	return &series.Source{Text: text, Query: q, Route: route, Budget: budget}, section{text: text, firstLine: 1}
}

func showCells(g grid) (lines []string, err error) {
	r := g.records(g.delimiter)
	for r.scan() {
		lines = append(lines, fmt.Sprintf("%d %q", r.line, r.cells))
	}
	return lines, r.err
}

func showBlocks(g grid) (lines []string, err error) {
	blocks, err := chosenBlocks(g, blocksOf(g, g.sample(g.delimiter)))
	for _, b := range blocks {
		if b, err = underHeadings(b, b.sample(b.delimiter)); err != nil {
			return nil, err
		}
		cells, _ := showCells(b)
		lines = withCodes(append(lines, cells...), b.notes)
	}
	return lines, err
}

func names(columns ...*profile) string {
	var all []string
	for _, p := range columns {
		if p != nil {
			all = append(all, p.name)
		}
	}
	return strings.Join(all, " | ")
}

func withCodes(lines []string, warnings []fault.Warning) []string {
	for _, w := range warnings {
		lines = append(lines, "warning: "+w.Code)
	}
	return lines
}

func showHeader(g grid) ([]string, error) {
	h, err := headerOf(g, g.sample(g.delimiter))
	if err != nil {
		return nil, err
	}
	h.body.scan()
	return withCodes([]string{names(h.columns...), fmt.Sprint("data from line ", h.body.line)}, h.notes), nil
}

func framed(g grid) (frame, error) {
	h, err := headerOf(g, g.sample(g.delimiter))
	if err != nil {
		return frame{}, err
	}
	return frameOf(h)
}

func showColumns(g grid) ([]string, error) {
	f, err := framed(g)
	lines := []string{fmt.Sprintf("%d rows, %d totals", f.rows, f.totals)}
	for _, p := range f.columns {
		lines = append(lines, p.name+": "+[]string{"gaps", "numbers", "dates", "text"}[p.kind])
	}
	return withCodes(lines, f.notes), err
}

func showRoles(g grid) (lines []string, err error) {
	f, err := framed(g)
	if err != nil {
		return nil, err
	}
	r, err := rolesOf(f)
	times := []*profile{r.time}
	if r.parts != nil {
		times = r.parts.columns()
	}
	for _, role := range [][2]string{
		{"time", names(times...)}, {"events", names(r.events)}, {"values", names(r.values...)}, {"trials", names(r.trials)},
		{"exposure", names(r.exposure)}, {"keys", names(r.keys...)}, {"none", names(append(r.free, r.aside...)...)},
	} {
		if role[1] != "" {
			lines = append(lines, role[0]+": "+role[1])
		}
	}
	return lines, err
}

func showSeries(g grid) (lines []string, err error) {
	request, err := readGrid(g)
	if err != nil {
		return nil, err
	}
	for _, s := range request.Series {
		if s.Err != nil {
			return nil, s.Err
		}
		var points []string
		for i, x := range s.Values.X {
			if point := fmt.Sprint(x); s.Times == nil {
				points = append(points, point)
			} else {
				at, _ := s.Times.At(i)
				points = append(points, at+"="+point)
			}
		}
		lines = append(lines, s.Name+": "+strings.Join(points, ", "))
	}
	return withCodes(lines, request.Warnings), nil
}
