package explain

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/transform"
)

// Name writes a slice's labels. Values are quoted, so that none can pass for a part of the sentence.
func (s Slice) Name() string {
	pairs := make([]string, len(s.Labels))
	for i, l := range s.Labels {
		name := fault.Quote(l.Name)
		if bare := name[1 : len(name)-1]; !strings.ContainsAny(bare, ` "\=,`) {
			name = bare
		}
		pairs[i] = name + "=" + fault.Quote(l.Value)
	}
	return strings.Join(pairs, ", ")
}

// Summary is the change in one sentence, and its causes in another.
func (c *Change) Summary() string {
	subject := "mean"
	if c.Summed {
		subject = "total"
	} else if c.Family.Kind != transform.Measurements {
		subject = "ratio"
	}
	verdict := "which is within the usual variation"
	if c.Unusual() {
		verdict = "which is unusual"
	}
	text := fmt.Sprintf("From %s to %s the %s was %s, %s the expected %s, %s.", c.TimeOf(c.From), c.TimeOf(c.To-1), subject, Short(c.Observed), against(c.Observed, c.Expected), Short(c.Expected), verdict)
	var places []string
	for _, one := range c.Causes {
		if one.Kind == Mix {
			places = append(places, fmt.Sprintf("%s, whose share went from %.3g%% to %.3g%%", one.Name(), 100*one.Expected, 100*one.Observed))
		} else {
			places = append(places, fmt.Sprintf("%s, at %s against %s", one.Name(), Short(one.Observed), Short(one.Expected)))
		}
	}
	switch {
	case places != nil:
		return text + " What stands out is " + strings.Join(places, "; and ") + "."
	case len(c.Parts) > 1:
		return text + " No slice stands out from the rest."
	}
	return text
}

func against(observed, expected float64) string {
	change, side := Relative(observed, expected), "above"
	if change < 0 {
		side = "below"
	}
	if size := math.Abs(change); size < 0.0005 {
		return "the same as"
	} else if size < 10 {
		return fmt.Sprintf("%.1f%% %s", 100*size, side)
	}
	return "far " + side
}

// Short writes three digits, and all those before the point.
func Short(x float64) string {
	if size := math.Abs(x); size >= 100 && size < 1e15 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}
