package promql

import (
	"errors"
	"fmt"
	"strings"

	"github.com/prometheus/prometheus/promql/parser"
)

// The labels that an incident adds to its series.
const (
	KindLabel  = "incident_kind"
	StartLabel = "incident_start"
)

// finish prepares the text that Prometheus's engine will evaluate. That engine counts only samples, so this refuses
// what has no other bound, and works out how far labels may grow. The labels of an incident take no part in matching.
func (e *Expression) finish(instant bool) error {
	const longestPattern, mostGrowth = 500, 1 << 12
	root, err := promQL.ParseExpr(e.Text) // its only selectors are those of the inputs, which have no pattern
	if err != nil {
		return unreadable(err)
	}
	e.Growth = 1
	each(root, func(node parser.Node) {
		switch node := node.(type) {
		case *parser.SubqueryExpr:
			err = fmt.Errorf("a subquery stands beside %s. Record it with a rule, and use that series", Marker)
		case *parser.AggregateExpr:
			if node.Op == parser.COUNT_VALUES && !instant {
				err = fmt.Errorf("count_values over %s would make a series of every value in the range. Ask at one time, or count(x > 0.5)", Marker)
			}
		case *parser.Call:
			e.Growth = min(e.Growth*growthOf(node), mostGrowth)
			if node.Func.Name == "label_replace" && len(node.Args[4].String()) > longestPattern {
				err = fmt.Errorf("the pattern of label_replace over %s is longer than %d bytes", Marker, longestPattern)
			}
		case *parser.BinaryExpr:
			if m := node.VectorMatching; m != nil && !m.On && e.shows(Incident) {
				m.MatchingLabels = append(m.MatchingLabels, KindLabel, StartLabel)
			}
		}
	})
	if e.Growth == mostGrowth {
		return errors.New("its label_replace and label_join could make labels thousands of times as long. Use fewer of them above " + Marker)
	}
	if e.shows(Incident) {
		e.Text = root.String()
	}
	return err
}

func (e *Expression) shows(part Part) bool {
	for _, q := range e.Inputs {
		if q.Shows(part) {
			return true
		}
	}
	return false
}

// growthOf bounds the factor by which a call lengthens a series' labels. Some dozens of bytes of its own text count as one copy of them.
func growthOf(call *parser.Call) int {
	const labelBytes = 64
	switch call.Func.Name {
	case "label_replace":
		return 1 + max(strings.Count(call.Args[2].String(), "$"), 1) + len(call.Args[1].String()+call.Args[2].String())/labelBytes
	case "label_join":
		return (len(call.Args) - 2) * (1 + len(call.Args[1].String()+call.Args[2].String())/labelBytes)
	}
	return 1
}
