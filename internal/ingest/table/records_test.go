package table

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"ratecurve/internal/quota"
)

// FuzzRecords compares the reader of rows with encoding/csv, on the files that that one accepts.
func FuzzRecords(f *testing.F) {
	f.Add("a,\"b,\"\"c\"\"\nd\"\n\n1, 2\n")
	f.Fuzz(func(t *testing.T, text string) {
		r := csv.NewReader(strings.NewReader(text))
		r.FieldsPerRecord = -1
		rows, err := r.ReadAll()
		ours := newRecords(text, 1, ',', quota.NewBudget(t.Context(), quota.Limits{Series: len(text)}, nil))
		var got, want [][]string
		for ours.scan() {
			if strings.Join(ours.cells, "") != "" {
				got = append(got, slices.Clone(ours.cells))
			}
		}
		for _, row := range rows {
			for i := range row {
				row[i] = strings.TrimSpace(row[i])
			}
			if strings.Join(row, "") != "" {
				want = append(want, row)
			}
		}
		if err == nil && !strings.Contains(text, "\r") && !strings.Contains(text, "---") && !strings.Contains(text, "====") && !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("%q, want %q", got, want)
		}
	})
}
