package where

import (
	"fmt"
	"strings"
	"testing"
)

func TestConditions(t *testing.T) {
	for text, want := range map[string]string{
		"Country = France | Germany": "[{Country = [France Germany]}]",
		"Quantity>0\nday<=2026-03":   "[{Quantity > [0]} {day <= [2026-03]}]",
		"Yahoo!!=a=b":                "[{Yahoo! != [a=b]}]",
		"a==":                        "[{a = []}]",
		"Country":                    "", "=France": "", "a>1|2": "", "a>": "", "a>0 and b<2": "", "a<>b": "",
	} {
		got, err := Parse("where", text)
		if (err != nil) != (want == "") || err == nil && fmt.Sprint(got) != want {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestOperators(t *testing.T) {
	for operator, want := range map[Operator][3]bool{
		Equal: {false, true, false}, Unequal: {true, false, true}, Below: {true, false, false}, AtMost: {true, true, false}, Above: {false, false, true}, AtLeast: {false, true, true},
	} {
		if c := (Condition{Operator: operator}); [3]bool{c.Holds(-1), c.Holds(0), c.Holds(1)} != want {
			t.Error(operator)
		}
	}
}

// What has been read, and is written again, reads the same.
func FuzzParse(f *testing.F) {
	f.Add("Country=France|Germany\nQuantity>=0")
	f.Add("a!b!=c")
	f.Fuzz(func(t *testing.T, text string) {
		all, err := Parse("where", text)
		if err != nil {
			return
		}
		for _, c := range all {
			again, err := Parse("where", c.Column+" "+string(c.Operator)+" "+strings.Join(c.Values, "|"))
			if err != nil || fmt.Sprintf("%q", again[0]) != fmt.Sprintf("%q", c) {
				t.Fatalf("%q, and then %q, %v", c, again, err)
			}
		}
	})
}
