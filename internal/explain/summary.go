package explain

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"ratecurve/internal/fault"
	"ratecurve/internal/series"
	"ratecurve/internal/timeaxis"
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

// changeMeaning lists the warnings that change what a figure means. A chat message shows nothing but the summary, so they are in it too.
var changeMeaning = []string{"absent_steps", "unmatched_steps", "total_series", "partial_period", "averaged_series", "short_history"}

// Summary is the change in one sentence, its causes in another, and then the warnings that bear on them.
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
	text := fmt.Sprintf("From %s to %s the %s was %s, %s %s, %s.", c.when(c.From), c.when(c.To-1), subject, Short(c.Observed), against(c.Observed, c.Expected), c.baseline(), verdict)
	if c.Control != nil && !math.IsInf(c.Upper, 0) {
		text += fmt.Sprintf(" The difference is %s, with a %.6g%% range from %s to %s.", Signed(c.Observed-c.Expected), 100*c.Confidence, Signed(c.Observed-c.Upper), Signed(c.Observed-c.Lower))
	}
	text += c.places()
	for _, w := range c.Warnings {
		if slices.Contains(changeMeaning, w.Code) && (w.Code != "partial_period" || c.To == c.Steps) {
			text += " " + w.Message
		}
	}
	return text
}

// when writes a step's time, without the midnight at which a day starts.
func (c *Change) when(step int) string {
	text := c.TimeOf(step)
	if at := strings.Index(text, "00:00"); at == len(time.DateOnly)+1 && c.Reading().Step.Seconds >= timeaxis.Day {
		return text[:at-1]
	}
	return text
}

func (c *Change) baseline() string {
	switch figure := Short(c.Expected); {
	case c.earlier != nil:
		return fmt.Sprintf("the %s of %s to %s", figure, c.when(c.earlier.from), c.when(c.earlier.to-1))
	case c.Control != nil && c.From == 0:
		return "the control's " + figure
	case c.Control != nil:
		return "the " + figure + " that the control suggests"
	default:
		return "the expected " + figure
	}
}

// places names the causes that matter to the whole, and says how much of its change they leave.
func (c *Change) places() string {
	// A cause matters if it has this share of the change. Where that change is only noise, it must also move the whole by a share of itself.
	const leastShare, leastMove = 0.1, 0.02
	var places []string
	left, change := 1.0, math.Abs(Relative(c.Observed, c.Expected))
	for _, one := range c.Causes {
		switch {
		case one.Share < leastShare || !c.Unusual() && one.Share*change < leastMove:
			continue
		case one.Kind == Mix:
			places = append(places, fmt.Sprintf("%s, whose share went from %.3g%% to %.3g%%", one.Name(), 100*one.Expected, 100*one.Observed))
		default:
			places = append(places, fmt.Sprintf("%s, at %s against %s", one.Name(), Short(one.Observed), Short(one.Expected)))
		}
		left -= one.Share
	}
	rest := Signed(left * (c.Observed - c.Expected))
	switch {
	case places != nil:
		return fmt.Sprintf(" What stands out is %s. Of the difference of %s, that leaves %s unexplained.", strings.Join(places, "; and "), Signed(c.Observed-c.Expected), rest)
	case c.Contributions == nil:
		return ""
	}
	text := " No slice stands out from the rest"
	if c.Causes != nil {
		text = " The slices that stand out do not explain it"
	}
	label, rows := c.Contributions[0].Label, c.Contributions[0].Rows
	if k := slices.IndexFunc(rows, func(one Contribution) bool { return !one.Others && c.shareOf(one.Difference) >= leastShare }); k >= 0 {
		text += fmt.Sprintf(". The largest part of the difference of %s is in %s, with %s", rest, Slice{Labels: []series.Label{{Name: label, Value: rows[k].Value}}}.Name(), Signed(rows[k].Difference))
	}
	return text + "."
}

// Signed is Short, with a sign on either side of zero.
func Signed(x float64) string {
	if x > 0 {
		return "+" + Short(x)
	}
	return Short(x)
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
