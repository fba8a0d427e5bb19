package promql

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/common/model"
	"github.com/prometheus/prometheus/promql/parser"
	"github.com/prometheus/prometheus/util/strutil"

	"ratecurve/internal/fault"
)

// Marker is the label by which a selector asks for parts of a fit.
const Marker = "__smooth__"

// AheadMarker is the label by which it asks for a forecast at a fixed distance.
const AheadMarker = "__ahead__"

// Part is a value of the marker.
type Part string

// The parts.
const (
	Curve Part = "curve"
	Lower Part = "lower"
	Upper Part = "upper"
	Trend Part = "trend"
	Raw   Part = "raw"

	Expected      Part = "expected"
	ExpectedLower Part = "expected_lower"
	ExpectedUpper Part = "expected_upper"
	Incident      Part = "incident"
	Forecast      Part = "forecast"
	ForecastLower Part = "forecast_lower"
	ForecastUpper Part = "forecast_upper"
	Cause         Part = "cause"
	High          Part = "high"
	Low           Part = "low"
	Score         Part = "score"
)

var allParts = []Part{Curve, Lower, Upper, Trend, Raw, Expected, ExpectedLower, ExpectedUpper, Incident, Forecast, ForecastLower, ForecastUpper, Cause, High, Low, Score}

// OfNormal reports whether the part says what is normal, and so needs days of history.
func (p Part) OfNormal() bool { return slices.Index(allParts, p) > slices.Index(allParts, Raw) }

// OfPager reports whether the part has, at each time, what an instant query gives then.
func (p Part) OfPager() bool { return p == High || p == Low || p == Score }

// OfForecast reports whether the part is a forecast, or one of its limits.
func (p Part) OfForecast() bool { return strings.HasPrefix(string(p), string(Forecast)) }

// choice is what the marker's matchers in one selector ask for.
type choice struct {
	matched []Part // by all of them
	named   string // the values of those that ask for something
}

// parts leaves out the costly parts that no matcher names, so that ".+" does not fetch weeks of history.
func (c *choice) parts() ([]Part, error) {
	parts := slices.DeleteFunc(slices.Clone(c.matched), func(p Part) bool {
		stem, _, _ := strings.Cut(string(p), "_")
		return p.OfNormal() && !strings.Contains(strings.ReplaceAll(c.named, string(Lower), ""), stem)
	})
	if len(parts) == 0 {
		return nil, fmt.Errorf("%s matches none of its values: curve, lower, upper, trend, raw and, by name, expected, expected_lower, expected_upper, incident, forecast, forecast_lower, forecast_upper, cause, high, low and score", Marker)
	}
	return parts, nil
}

// mostTokens bounds a query, because the parser's time grows with the square of its depth.
const mostTokens = 4000

func tokens(text string) (all []parser.Item, err error) {
	for lexer := parser.Lex(text); len(all) <= mostTokens; {
		var item parser.Item
		switch lexer.NextItem(&item); item.Typ {
		case parser.EOF:
			return all, nil
		case parser.ERROR:
			return nil, errors.New("parse error: " + fault.ClipTo(item.Val, longestMessage))
		case parser.COMMENT:
		default:
			all = append(all, item)
		}
	}
	return nil, fmt.Errorf("it has more than %d tokens", mostTokens)
}

func end(item parser.Item) int { return int(item.Pos) + len(item.Val) }

// Unmark cuts the marker out of a query or a selector, and leaves the rest as it
// was written. The parts are those that it matches, or nil without a marker.
func Unmark(text string) (rest string, parts []Part, err error) {
	if !strings.Contains(text, Marker) {
		return text, nil, nil
	}
	items, err := tokens(text)
	if err != nil {
		return "", nil, unreadable(err)
	}
	var out strings.Builder
	var own *choice // of the selector at hand
	copied, byKind := 0, false
	for i, item := range items {
		switch {
		case item.Typ == parser.RIGHT_BRACE && own != nil:
			chosen, err := own.parts()
			if err != nil {
				return "", nil, err
			}
			if parts != nil && !slices.Equal(parts, chosen) {
				return "", nil, fmt.Errorf("the selectors give %s different values. Set it once", Marker)
			}
			parts, own = chosen, nil
		case isMatcher(items, i, KindLabel):
			byKind = true
		case isMatcher(items, i, Marker):
			own = cmp.Or(own, &choice{matched: allParts})
			if err := own.narrow(items[i+1].Typ, unquote(items[i+2].Val)); err != nil {
				return "", nil, err
			}
			out.WriteString(text[copied:item.Pos])
			copied = endOfMatcher(items, i)
		}
	}
	if byKind && slices.Contains(parts, Incident) {
		return "", nil, fmt.Errorf(`%s is added to the answer, so no selector can match it. For rises alone set %s="high", and for falls "low"`, KindLabel, Marker)
	}
	return out.String() + text[copied:], parts, nil
}

// cutAhead takes the matchers on AheadMarker out of a query, and reads their distance.
func cutAhead(text string) (rest string, ahead time.Duration, err error) {
	if !strings.Contains(text, AheadMarker) {
		return text, 0, nil
	}
	items, err := tokens(text)
	if err != nil {
		return "", 0, unreadable(err)
	}
	copied := 0
	for i, item := range items {
		if !isMatcher(items, i, AheadMarker) {
			continue
		}
		own, err := model.ParseDuration(unquote(items[i+2].Val))
		if err != nil || own <= 0 || items[i+1].Typ != parser.EQL || ahead != 0 && ahead != time.Duration(own) {
			return "", 0, fmt.Errorf(`%s must equal one duration, as in %s="12h"`, AheadMarker, AheadMarker)
		}
		rest, ahead, copied = rest+text[copied:item.Pos], time.Duration(own), endOfMatcher(items, i)
	}
	return rest + text[copied:], ahead, nil
}

// endOfMatcher is where one that starts at an item ends, with any comma.
func endOfMatcher(items []parser.Item, i int) int {
	if items[i+3].Typ == parser.COMMA {
		return end(items[i+3])
	}
	return end(items[i+2])
}

// isMatcher reports whether a whole matcher on a label starts at an item.
func isMatcher(items []parser.Item, i int, label string) bool {
	if i == 0 || i+3 >= len(items) || unquote(items[i].Val) != label {
		return false
	}
	is := func(at int, types ...parser.ItemType) bool { return slices.Contains(types, items[at].Typ) }
	if !is(i-1, parser.LEFT_BRACE, parser.COMMA) || !is(i+1, parser.EQL, parser.NEQ, parser.EQL_REGEX, parser.NEQ_REGEX) ||
		!is(i+2, parser.STRING) || !is(i+3, parser.COMMA, parser.RIGHT_BRACE) {
		return false
	}
	for i > 0 && !is(i, parser.LEFT_BRACE, parser.RIGHT_BRACE) {
		i--
	}
	return is(i, parser.LEFT_BRACE)
}

func unquote(text string) string {
	if plain, err := strutil.Unquote(text); err == nil {
		return plain
	}
	return text
}

// Parts lists the parts that a regular expression matches.
func Parts(pattern string) ([]Part, error) {
	c := choice{matched: allParts}
	if err := c.narrow(parser.EQL_REGEX, pattern); err != nil {
		return nil, err
	}
	return c.parts()
}

// narrow applies one matcher.
func (c *choice) narrow(operator parser.ItemType, value string) error {
	const longest = 100 // a short pattern compiles to little
	matches := func(text string) bool { return text == value }
	if operator == parser.EQL_REGEX || operator == parser.NEQ_REGEX {
		pattern, err := regexp.Compile("^(?:" + fault.ClipTo(value, longest) + ")$")
		if err != nil || len(value) > longest {
			return fmt.Errorf("%s is %s, which is not a short regular expression such as \"curve|lower|upper\"", Marker, fault.Quote(value))
		}
		matches = pattern.MatchString
	}
	asks := operator == parser.EQL || operator == parser.EQL_REGEX
	if asks {
		c.named += " " + value
	}
	c.matched = slices.DeleteFunc(slices.Clone(c.matched), func(p Part) bool { return matches(string(p)) != asks })
	return nil
}

const longestMessage = 300

func unreadable(err error) error {
	return fmt.Errorf("a query with %s must be PromQL, and this one cannot be read: %s", Marker, fault.ClipTo(err.Error(), longestMessage))
}
