package timeaxis

import "time"

// Options say how to read times, and which grid to put them on. One that was left out is zero.
type Options struct {
	Step            Step
	Start, End      string
	Unit, DateOrder string
	Zone            *time.Location
	// Aggregated is set if the caller has said what to do with rows that share a step, and Summed if they are added up.
	Aggregated, Summed bool
	HasAsOf            bool // the caller says when the last step ends
	Bins               int  // for events
	Pooled             bool // the rows are known to be of several series, so times that start again do not run on
}
