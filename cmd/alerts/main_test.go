package main

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ratecurve/internal/synth"
)

func TestAnAlarmCountsOnceAndADelayFromTheOnset(t *testing.T) {
	r := newRecord(2)
	for i, fires := range []bool{true, true, false, true, false, false, false, true, false, true} {
		r.note(0, i-4, fires)
		r.note(1, i-4, false)
	}
	if got, want := r.summary(4), "0.50 | 0.50 | 3 min | over an hour; 100% missed"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestUnderHeavyTrafficBothAlertsPageOnlyForIncidents(t *testing.T) {
	var out strings.Builder
	if err := (study{levels: []float64{200}, services: 36, quiet: 15}).run(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	// A lower limit that is on its way up touches the threshold and falls back in about one incident of 100. So one of these may flap.
	if !regexp.MustCompile("(?s)`lower` . 0.00 . 0.0[0-3] . [12] min . [1-6] min .\n.*`incident` . 0.00 . 0.00 . [1-6] min . [1-3] min .\n").MatchString(out.String()) {
		t.Error(&out)
	}
}

func TestFallsArePlantedInAFolderOfSeries(t *testing.T) {
	table := "time,requests\n"
	for i, n := range synth.Poisson(synth.Source(1), slices.Repeat([]float64{500}, 24*48)) {
		table += fmt.Sprintf("%d,%g\n", epoch+3600*i, n)
	}
	folder, out := t.TempDir(), new(strings.Builder)
	err := errors.Join(os.WriteFile(folder+"/a.csv", []byte(table), 0o600), os.WriteFile(folder+"/short.csv", []byte("1\n2\n"), 0o600))
	if err = errors.Join(err, study{folder: folder}.run(t.Context(), out)); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"| a.csv | `low` | 7 | 0 | 0.00 | 1 |", "|  | `offset 1w` | 7 | 0 | 0.00 | 1 |", "| short.csv | not used"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%s lacks %s", out, want)
		}
	}
}
