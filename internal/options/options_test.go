package options

import (
	"fmt"
	"strings"
	"testing"
)

func set(route Route, pairs ...string) (o *Options, err error) {
	o = new(Options)
	for _, pair := range pairs {
		name, text, _ := strings.Cut(pair, "=")
		if err := o.Set(name, text, route, nil); err != nil {
			return o, err
		}
	}
	_, err = o.ForEstimator(route)
	return o, err
}

func TestEveryOptionHasABit(t *testing.T) {
	if len(table) > 64*len(rows{}) || len(optionRows) != len(table) {
		t.Errorf("%d options, with %d names", len(table), len(optionRows))
	}
}

func TestValuesAreReadAsPeopleWriteThem(t *testing.T) {
	o, err := set(Smooth, "family=Negative Binomial", "period=1d, 1mo,24", "step=90m", "aggregate=SUM", "timezone=Europe/Berlin", "timezone=Europe/Berlin")
	got := fmt.Sprintln(o.Family, o.Period.All(), o.Time().Step, o.Time().Summed, o.Time().Zone, err)
	if want := "negative_binomial [{{86400 0 0 false} false} {{2.629746e+06 1 0 false} false} {{24 0 0 false} true}] {5400 0 0 false} true Europe/Berlin <nil>\n"; got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}

func TestWhatIsRefused(t *testing.T) {
	for pairs, want := range map[string]string{
		"confidense=0.9": `did you mean "confidence"`, "confidence=95": "between 0 and 1", "step=1d step=2d": "given twice", "window=1,2": "a length such as",
		"direction=inverse": "to /vst", "wavelet=db4": "the paper's methods", "method=blockjs trend=true": "to method adaptive", "sensitivity=2": "Set incidents=true",
	} {
		if _, err := set(Smooth, strings.Fields(pairs)...); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: %v", pairs, err)
		}
	}
}

func TestAnEntryInheritsWhatGoesWithItsOwnChoices(t *testing.T) {
	defaults, _ := set(Batch, "family=gamma", "params.shape=2", "bins=8", "confidence=0.9")
	entry, _ := set(Batch, "family=poisson", "bin_size=4")
	entry.Inherit(defaults)
	if entry.Family != "poisson" || entry.Params().Shape != nil || entry.Fit.Bins != 0 || entry.Fit.Confidence != 0.9 {
		t.Errorf("%+v", entry)
	}
}
