package render

import (
	"strconv"

	"ratecurve/internal/decimal"
	"ratecurve/internal/engine"
	"ratecurve/internal/estimator/normal"
)

// incidentColumn holds the kind of incident that a row is in.
const incidentColumn = "incident"

// incidents writes the list, if it was asked for.
func (s *Stream) incidents(a *engine.Answer) {
	if a.Incidents == nil {
		return
	}
	number := func(name string, x float64) {
		s.Text(`,"` + name + `":`)
		rounder := decimal.NewRounder([]float64{0, x})
		s.Buffer = rounder.Append(s.Buffer, x)
	}
	s.Text(`"incidents":[`)
	for i := 0; i < len(a.Incidents) && s.Proceed(); i++ {
		one := &a.Incidents[i]
		s.Comma(i)
		s.Text(`{"kind":"` + string(one.Kind) + `","first":` + strconv.Itoa(one.First) + `,"last":` + strconv.Itoa(one.Last))
		if a.Times != nil {
			s.Text(`,"start":`)
			s.time(a.Times, one.Start, s.String)
			s.Text(`,"end":`)
			s.time(a.Times, one.End, s.String)
		}
		number("observed", one.Observed)
		number("expected", one.Expected)
		number("score", one.Score)
		s.Text(`,"ongoing":` + strconv.FormatBool(one.Ongoing) + "}")
	}
	s.Text("],")
}

// incidentOfRow writes a row's field, if incidents were asked for.
func (s *Stream) incidentOfRow(kinds []normal.Kind, row int) {
	switch {
	case kinds == nil:
	case kinds[row] == "":
		s.Text(`,"` + incidentColumn + `":null`)
	default:
		s.Text(`,"` + incidentColumn + `":"` + string(kinds[row]) + `"`)
	}
}
