package filter

import (
	"math"
	"math/bits"
)

// cycle gives each point a phase. Phases are in units of 2⁻⁶⁴ of a period, so that whole periods drop out of a product.
type cycle struct {
	frequency uint64 // from one point to the next
	local     uint64 // the same if it follows the local clock, and otherwise 0
	origin    uint64 // the phase of point 0
}

func (s *Spec) newCycle(period float64) cycle {
	c := cycle{frequency: uint64(0x1p64 / period)}
	if s.Day > 0 && (isWhole(period/s.Day) || isWhole(s.Day/period)) {
		c.local = c.frequency
	}
	c.startAt(0)
	return c
}

// startAt gives point 0 the phase of its middle, and a little more: rounding must not choose between two cells.
func (c *cycle) startAt(shift uint64) {
	const nudge = 1 << 34
	c.origin = shift + c.frequency/2 + nudge
}

func isWhole(x float64) bool { return math.Abs(x-math.Round(x)) < 1e-9*x }

// phase is that of a point at which the local clock is so many points ahead.
func (c *cycle) phase(point, ahead int) uint64 {
	return c.origin + uint64(point)*c.frequency + uint64(ahead)*c.local
}

// split finds a phase among so many equal parts of its cycle.
func split(phase uint64, parts int) (part int, place uint64) {
	whole, place := bits.Mul64(phase, uint64(parts))
	return int(whole), place
}

// Slack is how many points early or late something may come, and still be at the same time of a cycle.
func Slack(period float64) int {
	const share, most = 1.0 / 48, 12 // half an hour in a day
	return int(min(share*period, most))
}
