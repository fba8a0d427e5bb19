package main

import "testing"

// The three shortest lengths at a fifth of the replications keep this quick.
func TestShortStudiesAgreeWithThePaper(t *testing.T) {
	rows, err := simulate(20, 3)
	if err != nil {
		t.Fatal(err)
	}
	s := summarise(rows)
	if s.cells != 144 || s.near < 125 || s.ahead[2] < 42 || s.aheadOfDonoho < 20 {
		t.Errorf("%+v", s)
	}
}

// Smooth is left out, since its formula is not known for sure.
func TestTheThirdTableAgreesAndTheDefaultIsBetter(t *testing.T) {
	rows, err := besbeas(20)
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range rows[1:] {
		for m, printed := range r.printed {
			if max(r.ours[m]/printed, printed/r.ours[m]) > nearFactor || r.ours[len(methods)] > r.ours[m] {
				t.Errorf("%+v", r)
			}
		}
	}
}
