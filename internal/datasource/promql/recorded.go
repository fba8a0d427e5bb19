package promql

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/common/model"
	"github.com/prometheus/prometheus/model/labels"
	"github.com/prometheus/prometheus/promql/parser"
)

// recorded is what the name of a recording rule says of it, in the form level:metric:operations.
type recorded struct {
	metric, function string
	window           time.Duration
	// measured tells that it is a ratio, a mean or a quantile of the rates.
	measured bool
}

var (
	recordedRate = regexp.MustCompile(`(?:^|_)(rate|irate|increase)_?(\d+[smhdw])(?:_|$)`)
	measuredWord = regexp.MustCompile(`(?:^|_)(?:ratio|mean|avg|average|quantile|median|percent(?:ile|age)?|p\d+|\d+quantile)(?:_|$)`)
)

// nameOf is a selector's metric, whether it stands bare, in quotes or in a matcher.
func nameOf(selector *parser.VectorSelector) string {
	if at := slices.IndexFunc(selector.LabelMatchers, func(m *labels.Matcher) bool { return m.Name == model.MetricNameLabel && m.Type == labels.MatchEqual }); at >= 0 {
		return selector.LabelMatchers[at].Value
	}
	return selector.Name
}

func recordedBy(selector *parser.VectorSelector) (r recorded, ok bool) {
	parts := strings.Split(nameOf(selector), ":")
	if len(parts) < 3 {
		return r, false
	}
	operations := strings.Join(parts[2:], "_")
	found := recordedRate.FindStringSubmatch(operations)
	if found == nil {
		return r, false
	}
	window, err := model.ParseDuration(found[2])
	return recorded{parts[1], found[1], time.Duration(window), measuredWord.MatchString(operations)}, err == nil && window > 0
}

func isRecorded(selector *parser.VectorSelector) bool {
	_, ok := recordedBy(selector)
	return ok
}

// hasRates reports whether an expression's values come from counters.
func hasRates(e parser.Expr) bool { return calls(e, rateFunctions...) || contains(e, isRecorded) }

func isMarkerMatcher(m *labels.Matcher) bool { return m.Name == Marker }
