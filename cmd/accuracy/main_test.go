package main

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ratecurve/internal/synth"
)

func TestTheServiceBeatsTheMovingAverageInEachSuite(t *testing.T) {
	t.Chdir("../..")
	var out strings.Builder
	if err := (study{seed: 7, draws: 2}).run(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	if won := regexp.MustCompile(`\| (9\d|100)% \| [89]\d% \| Moving average \| 0\.`).FindAllString(out.String(), -1); len(won) != len(suites) {
		t.Error(out.String())
	}
	found := regexp.MustCompile(`\| 200 \| (9\d|100)% \| 0\.`).FindAllString(out.String(), -1)
	closer := regexp.MustCompile(`\| 0\.(5|99) \| 0\.\d\d \| 0\.`).FindAllString(out.String(), -1)
	if len(found) != len(incidentKinds) || len(closer) != 2*len(trafficLevels) {
		t.Error(out.String())
	}
}

func TestAFolderOfOwnSeries(t *testing.T) {
	t.Chdir("../..")
	var out strings.Builder
	if err := (study{path: "examples", options: "family=auto"}).run(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	if !regexp.MustCompile(`(?s)not read: .*\| orders.csv \| orders \| 210 \| poisson \| 0\.\d\d \| [1-9] \|`).MatchString(out.String()) {
		t.Error(out.String())
	}
}

func TestMovingAverage(t *testing.T) {
	if got := movingAverage([]float64{3, 9, 0, 6}, 3); !slices.Equal(got, []float64{6, 4, 5, 3}) {
		t.Error(got)
	}
}

func TestMgcvIsToldTheCycle(t *testing.T) {
	if !mgcv.installed(t.Context()) {
		if os.Getenv("REQUIRE_TOOLS") != "" {
			t.Fatal("R's mgcv is missing")
		}
		t.Skip("R's mgcv is missing")
	}
	draws := cycles(synth.Source(1), false)[3:4] // a smooth level, at high counts
	curves, err := mgcv.fit(t.Context(), t.TempDir(), "estimate", draws)
	if err != nil {
		t.Fatal(err)
	}
	if name := draws[0].name; score(draws, curves)[name] > bestMovingAverage(draws, false)[name]/2 {
		t.Error(score(draws, curves).over(bestMovingAverage(draws, false)))
	}
}
