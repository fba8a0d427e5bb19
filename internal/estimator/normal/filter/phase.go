package filter

import (
	"math"
	"math/bits"
)

// cycle gives each point a phase. Phases are in units of 2⁻⁶⁴ of a period, so that whole periods drop out of a product.
type cycle struct {
	frequency uint64 // from one point to the next
	shift     uint64 // is added to every phase
	local     bool   // it follows the local clock
}

func (s *Spec) newCycle(period float64) cycle {
	return cycle{frequency: uint64(0x1p64 / period), local: s.Day > 0 && (isWhole(period/s.Day) || isWhole(s.Day/period))}
}

func isWhole(x float64) bool { return math.Abs(x-math.Round(x)) < 1e-9*x }

// phase is that of a point's middle, and a little more: rounding must not choose between two cells.
func (c cycle) phase(point, ahead int) uint64 {
	const nudge = 1 << 34
	if c.local {
		point += ahead
	}
	return uint64(point)*c.frequency + c.frequency/2 + c.shift + nudge
}

// split finds a phase among so many equal parts of its cycle.
func split(phase uint64, parts int) (part int, place uint64) {
	whole, place := bits.Mul64(phase, uint64(parts))
	return int(whole), place
}
