package main

import (
	"os"
	"slices"
	"testing"

	"ratecurve/internal/estimator/adaptive"
)

const adaptiveDir = "../../internal/estimator/adaptive"

func TestTheGeneratedFileIsWhatTheToolWrites(t *testing.T) {
	names, err := readIndexNames(adaptiveDir)
	if err != nil {
		t.Fatal(err)
	}
	if file, err := os.ReadFile(adaptiveDir + "/fitted.go"); err != nil || string(file) != string(source(&adaptive.Fitted, names)) {
		t.Errorf("fitted.go differs (%v); run go run ./cmd/tune -steps 0", err)
	}
	if _, err := readIndexNames("."); err == nil {
		t.Error("any folder passes for package adaptive")
	}
}

func TestAStepRepairsSpoiltConstantsAndRepeats(t *testing.T) {
	examples := slices.DeleteFunc(drawExamples(7, 40), func(e example) bool { return len(e.truth) > 400 })
	spoilt := adaptive.Fitted
	for i := range spoilt.Rules {
		spoilt.Rules[i].Scale[0] += 2 // keeps far too much noise
	}
	one, other := newTuner(spoilt), newTuner(spoilt)
	one.step(examples, 1)
	other.step(examples, 1)
	if before, after := meanLoss(examples, &spoilt), meanLoss(examples, &one.average); !(after < 0.95*before) {
		t.Errorf("the loss went from %.3f to %.3f", before, after)
	}
	if one.average != other.average {
		t.Error("the same step gave two results")
	}
}
