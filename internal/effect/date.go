package effect

import (
	"math"

	"ratecurve/internal/calendar"
)

// Date is what one day showed. Its numbers are shares of the size that the day would have had.
type Date struct {
	number           int
	change, noise    float32 // the total less the expected one, and the variance that any day has
	toRest, restSize float32 // a day of rest's total less the expected one, and its size
	// shape is the evidence that the hours were those of a day of rest, as a log-likelihood ratio.
	shape     float32
	occasions [calendar.MostOccasions]int16 // its entries in the ledger, from 1
}

// Tally adds up the points of a day. The zero value is empty.
type Tally struct {
	observed, squares, points float64
	bases                     [Bases]baseSums
}

// Add takes a value beside its mean and its size on each base. The size is what a change is a share of: the mean itself, where parts multiply.
func (t *Tally) Add(y, weight float64, base, size *[Bases]float64) {
	total := weight * y
	t.observed += total
	t.squares += total * y
	t.points++
	t.bases[Own].add(total, weight, base[Own], size[Own])
	t.bases[Rest].add(total, weight, base[Rest], size[Rest])
}

// baseSums are those of a base's means and sizes, and those for a regression of the values on it.
type baseSums struct{ mean, size, products, squares float64 }

func (s *baseSums) add(total, weight, mean, size float64) {
	s.mean += weight * mean
	s.size += weight * size
	s.products += total * mean
	s.squares += weight * mean * mean
}

// Size is the day's without an effect.
func (t *Tally) Size() float64 { return t.bases[Own].size }

// Change is the total less the expected one, as a share of the size.
func (t *Tally) Change() float64 { return (t.observed - t.bases[Own].mean) / t.bases[Own].size }

// Date is the day, given the variance of its change. It is of no use if that is as large as the day.
func (t *Tally) Date(noise float64) (d Date, useful bool) {
	const (
		leastNoise = 1e-6
		// A day's hours are worth so many independent values for its shape, at most.
		independent = 8
	)
	size := t.bases[Own].size
	d = Date{
		change: float32(t.Change()), noise: float32(max(noise, leastNoise)),
		toRest: float32((t.bases[Rest].mean - t.bases[Own].mean) / size), restSize: float32(t.bases[Rest].size / size),
	}
	if t.points > 2 && t.squares > 0 {
		residual := func(b int) float64 {
			return t.squares*(1+leastNoise) - t.bases[b].products*t.bases[b].products/(t.bases[b].squares+math.SmallestNonzeroFloat64)
		}
		d.shape = float32(min(t.points-1, independent) / 2 * math.Log(residual(Own)/residual(Rest)))
	}
	sum := d.change + d.toRest + d.restSize + d.shape
	return d, sum-sum == 0 && noise < 1
}

// line is the date's change under a base whose own change is θ: offset + slope × θ.
func (d *Date) line(base int) (offset, slope float64) {
	const leastSlope = 0.01 // a day of rest may have nothing at all
	if base == Rest {
		return float64(d.toRest), max(float64(d.restSize), leastSlope)
	}
	return 0, 1
}
