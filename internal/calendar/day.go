package calendar

// Days tells what day it is.
type Days interface {
	// Day describes the day of a point. Points after the series' last have days too.
	Day(point int) Day
}

// Day is the points of one local day, or those on one side of a change of the clocks. A step of a day or longer is one.
type Day struct {
	Number int // it rises from one day to the next
	End    int // the point after it
	// Ahead is how many points the local clock, counted from a Monday's midnight, is ahead of the series'.
	// ToRest more lead to the same time on the weekend's day of rest.
	Ahead, ToRest int
	// Occasions are what the day is, with the zero value after the last. Only the first may be a named one.
	Occasions [MostOccasions]Occasion
}

// MostOccasions is how many one day can have.
const MostOccasions = 6

// Occasion is something that days have in common, and that may have an effect.
type Occasion struct {
	Name string
	Kind Kind
}

// Kind says how likely an occasion is to have an effect.
type Kind int8

// The kinds. The first four are named by the caller.
const (
	OwnDate       Kind = iota + 1
	Holiday            // most people have the day off
	MinorHoliday       // most people work
	MovingHoliday      // a step of months has it in some years only
	Eve                // many take the day off, though it is no holiday
	NearHoliday
	ClockChange // one step is longer or shorter than the others
	DayOfYear
	DayOfMonth
	// Kinds is one more than the last.
	Kinds
)

// Named reports whether the caller has said that the day is special.
func (o Occasion) Named() bool { return o.Kind >= OwnDate && o.Kind <= MovingHoliday }
