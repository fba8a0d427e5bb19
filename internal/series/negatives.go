package series

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/quota"
	"ratecurve/internal/transform"
	"ratecurve/internal/vec"
)

// sentValues reports whether the values are what a person's file holds, and not made by a front end or by a transform.
func (p *Plan) sentValues() bool { return p.Values != nil && p.spacing == 0 && !p.Inverse() }

// dropMissingCodes makes gaps of codes such as -999 or -99.99. A file may have one for each reason why a value is missing.
func (p *Plan) dropMissingCodes(budget *quota.Budget) (err error) {
	const mostCodes = 3
	for found, dropped := 0, p.sentValues(); dropped && err == nil && found < mostCodes; found++ {
		dropped, err = p.dropLeastIfCode(budget)
	}
	return err
}

// dropLeastIfCode takes the least value for a code if it is all nines before the point, and cannot be one of the rest.
func (p *Plan) dropLeastIfCode(budget *quota.Budget) (dropped bool, err error) {
	code, most := vec.Extremes(p.Values.X)
	if code > -9 {
		return false, nil
	}
	text := strconv.FormatFloat(code, 'f', -1, 64)
	whole, decimals, _ := strings.Cut(text, ".")
	if strings.Trim(whole, "-9") != "" || code > -999 && strings.Trim(decimals, "9") != "" {
		return false, nil
	}
	least := math.Inf(1) // of the rest
	for _, x := range p.Values.X {
		if x > code {
			least = min(least, x)
		}
	}
	// A family that takes negative values, or a sum with refunds in it, may well hold -99.
	signed := least < 0 || p.Options.Aggregate == options.Sum || p.Options.Family == transform.Gaussian.Name || p.Options.Family == transform.GHS.Name
	farBelow := code <= -99 && least-code > most-least
	if least > most || signed && !farBelow {
		return false, nil
	}
	first, count, err := p.drop(func(x float64) bool { return x == code }, budget)
	p.Warnings = append(p.Warnings, fault.Warn("missing_code",
		"%s is %s, which was taken for a code for a missing value, and is a gap (%d in all). If it is a real value, change it slightly and set family=gaussian.", p.Values.Describe(first), text, count))
	return true, err
}

// dropCorrections keeps a few negative numbers among counts from turning family=auto into gaussian.
func (p *Plan) dropCorrections(budget *quota.Budget) error {
	if !p.sentValues() || p.Options.Family != options.AutoFamily || p.Trials != nil || p.Exposure != nil || p.counted() {
		return nil
	}
	// Corrections are rare and stand alone, and a code is always the same number. Values
	// that go below zero for a while, as a temperature does, are measurements.
	const rowsForEach, fewestRows = 20, 8
	negatives, inRuns, lowest, highest, leastCount := 0, 0, 0.0, math.Inf(-1), math.Inf(1)
	for i, x := range p.Values.X {
		switch {
		case x > math.Floor(x):
			return nil
		case x >= 0:
			leastCount = min(leastCount, x)
		case x < 0:
			negatives, lowest, highest = negatives+1, min(lowest, x), max(highest, x)
			if i > 0 && p.Values.X[i-1] < 0 {
				inRuns++
			}
		}
	}
	few, alike := negatives <= max(p.Rows()/rowsForEach, 1), lowest == highest && 2*negatives < p.Rows()
	if negatives == 0 || p.Rows() < fewestRows || !few && !alike {
		return nil
	}
	first := slices.IndexFunc(p.Values.X, func(x float64) bool { return x < 0 })
	named := p.Values.Describe(first) + " is " + strconv.FormatFloat(p.Values.X[first], 'f', -1, 64)
	corrections, code := few && 3*inRuns <= negatives, alike && leastCount > 0
	if !corrections && !code {
		p.Warnings = append(p.Warnings, fault.Warn("negative_counts",
			"%s, one of %d negative values among whole numbers, so the family is gaussian. If the values are counts, leave those empty.", named, negatives))
		return nil
	}
	p.Warnings = append(p.Warnings, fault.Warn("negative_counts",
		"%s, among counts. It was taken for a correction or a code, and is a gap (%d in all). If values can be negative, set family=gaussian.", named, negatives))
	_, _, err := p.drop(func(x float64) bool { return x < 0 }, budget)
	return err
}

// drop makes gaps of some values, in a copy, since the series of a batch may share them.
func (p *Plan) drop(matches func(float64) bool, budget *quota.Budget) (first, count int, err error) {
	first = slices.IndexFunc(p.Values.X, matches)
	if err := budget.Charge(8 * p.Rows()); err != nil {
		return first, 0, err
	}
	p.Values = &Column{X: slices.Clone(p.Values.X), Locator: p.Values.Locator}
	for i, x := range p.Values.X {
		if matches(x) {
			p.Values.X[i], count = math.NaN(), count+1
		}
	}
	return first, count, nil
}
