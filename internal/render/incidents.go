package render

import (
	"strconv"

	"ratecurve/internal/engine"
	"ratecurve/internal/estimator/normal/detector"
)

// incidentColumn holds the kind of incident that a row is in.
const incidentColumn = "incident"

// incidents writes one of the lists, if they were asked for.
func (s *Stream) incidents(a *engine.Answer, name string, all []engine.Incident) {
	if all == nil {
		return
	}
	s.Text(`"` + name + `":[`)
	for i := 0; i < len(all) && s.Proceed(); i++ {
		one := &all[i]
		s.Comma(i)
		s.Text(`{"kind":"` + string(one.Kind) + `","first":` + strconv.Itoa(one.First) + `,"last":` + strconv.Itoa(one.Last))
		if a.Times != nil {
			s.Text(`,"start":`)
			s.time(a.Times, one.Start, s.String)
			s.Text(`,"end":`)
			s.time(a.Times, one.End, s.String)
		}
		s.number(`,"observed":`, one.Observed)
		s.number(`,"expected":`, one.Expected)
		s.number(`,"score":`, one.Score)
		if one.Occasion != "" {
			s.Text(`,"day":`)
			s.String(one.Occasion)
		}
		if one.Reason != "" {
			s.Text(`,"reason":"` + string(one.Reason) + `"`)
		}
		s.Text(`,"ongoing":` + strconv.FormatBool(one.Ongoing) + "}")
	}
	s.Text("],")
}

// incidentOfRow writes a row's field, if incidents were asked for.
func (s *Stream) incidentOfRow(kinds []detector.Kind, row int) {
	switch {
	case kinds == nil:
	case kinds[row] == "":
		s.Text(`,"` + incidentColumn + `":null`)
	default:
		s.Text(`,"` + incidentColumn + `":"` + string(kinds[row]) + `"`)
	}
}
