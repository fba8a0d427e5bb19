package main

import (
	"fmt"
	"slices"
)

// record is what one rule did for each service.
type record struct {
	firing      []bool
	delays      []int // minutes; never if the incident was missed
	falseAlarms int
	flaps       int // times that an alert fired again within its incident
}

const never = incident + 1

func newRecord(services int) *record {
	return &record{firing: make([]bool, services), delays: slices.Repeat([]int{never}, services)}
}

// note takes an evaluation so many minutes after the incident's onset. An alarm is counted when it starts.
func (r *record) note(service, minute int, fires bool) {
	if fires && minute > 0 {
		if r.delays[service] < minute && !r.firing[service] {
			r.flaps++
		}
		r.delays[service] = min(r.delays[service], minute)
	} else if fires && !r.firing[service] {
		r.falseAlarms++
	}
	r.firing[service] = fires
}

// summary gives the false alarms, the flaps in an incident, and for each severity the median delay and the share missed.
func (r *record) summary(days float64) string {
	text := fmt.Sprintf("%.2f | %.2f", float64(r.falseAlarms)/days, float64(r.flaps)/float64(len(r.delays)))
	for severity := range severities {
		var delays []int
		for i := severity; i < len(r.delays); i += severities {
			delays = append(delays, r.delays[i])
		}
		slices.Sort(delays)
		if median := delays[len(delays)/2]; median == never {
			text += " | over an hour"
		} else {
			text += fmt.Sprintf(" | %d min", median)
		}
		if first := slices.Index(delays, never); first >= 0 {
			text += fmt.Sprintf("; %.0f%% missed", 100-100*float64(first)/float64(len(delays)))
		}
	}
	return text
}
