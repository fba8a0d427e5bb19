// Package decimal writes the numbers of a curve, rounded as the API allows. It
// is several times faster than strconv (see bench/), which matters because
// writing is a large part of a request.
package decimal

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strconv"
)

// resolution is the least that a value or a range is scaled to before rounding
// to a whole number. That moves it by under a millionth.
const resolution = 6e5

// mostDecimals is the largest power of ten that a float64 holds exactly.
const mostDecimals = 22

var powers = func() (p [mostDecimals + 2]float64) {
	for i := range p {
		p[i] = math.Pow10(i)
	}
	return p
}()

// Rounder rounds by at most a millionth of the value and a millionth of a range.
// Rounding keeps the order of values. The zero Rounder does not round.
type Rounder struct {
	rounds bool
	fewest int // decimals that the range needs
	// decimals is right for magnitudes from low up to high. Along a curve it seldom changes.
	decimals  int
	low, high float64
}

// NewRounder makes a Rounder for curves that are to keep their order among each other.
func NewRounder(curves ...[]float64) Rounder {
	span := math.Inf(1)
	for _, y := range curves {
		if len(y) == 0 {
			continue
		}
		// A sample can only understate the range, which costs digits and no accuracy.
		least, most := y[0], y[0]
		for i := 0; i < len(y); i += 1 + len(y)/256 {
			least, most = min(least, y[i]), max(most, y[i])
		}
		span = min(span, most-least)
	}
	r := Rounder{}
	for r.fewest <= mostDecimals && !(span*powers[r.fewest] >= resolution) {
		r.fewest++
	}
	r.rounds = r.fewest <= mostDecimals
	return r
}

// Append appends x as a JSON number, or null if it is not finite.
func (r *Rounder) Append(dst []byte, x float64) []byte { return r.AppendAll(dst, []float64{x}) }

// AppendAll appends the values with commas between them, and null for any that is not finite.
func (r *Rounder) AppendAll(dst []byte, values []float64) []byte {
	if len(values) == 0 {
		return dst
	}
	for len(values) > 0 {
		x, done := values[0], 1
		switch size := math.Abs(x); {
		case x-x != 0:
			dst = append(dst, "null,"...)
		case !(size >= r.low && size < r.high) && !r.retune(size):
			dst = append(Exact(dst, x), ',')
		case r.decimals < 8 && size*powers[r.decimals] < shortLimit:
			dst, done = r.appendShort(dst, values)
		default:
			if x < 0 {
				dst = append(dst, '-')
			}
			dst = append(appendLong(dst, uint64(size*powers[r.decimals]+0.5), r.decimals), ',')
		}
		values = values[done:]
	}
	return dst[:len(dst)-1]
}

// shortLimit is where a scaled value rounds to more than eight digits.
const shortLimit = 1e8 - 1

// appendShort appends the leading values for as long as they need the same decimals
// and at most eight digits. It returns how many. Each has a comma after it.
func (r *Rounder) appendShort(dst []byte, values []float64) ([]byte, int) {
	// Two passes, each of short independent steps, keep the processor busier than one would.
	var words [64]uint64
	n, scale, low, high := 0, powers[r.decimals], r.low, r.high
	for _, x := range values[:min(len(values), len(words))] {
		size := math.Abs(x)
		if !(size >= low && size < high && size*scale < shortLimit) {
			break
		}
		words[n] = eightDigits(uint64(int64(size*scale + 0.5)))
		n++
	}
	at := len(dst)
	dst = slices.Grow(dst, len("-0.1234567,")*n+32)
	dst = dst[:cap(dst)]
	lastWholeBit := uint(56-8*r.decimals) & 63
	for i, digits := range words[:n] {
		if values[i] < 0 {
			dst[at], at = '-', at+1
		}
		// Eight digits sit in one word, first digit lowest. Two overlapping stores put the point between them.
		out, skip := (*[32]byte)(dst[at:at+32]), uint(bits.TrailingZeros64(digits|1<<lastWholeBit))&56
		binary.LittleEndian.PutUint64(out[:], (digits|asciiZeros)>>skip)
		length := ((lastWholeBit-skip)/8 + 1) & 15
		if fraction := digits >> lastWholeBit &^ 0xFF; fraction != 0 {
			binary.LittleEndian.PutUint64(out[length:], (fraction|asciiZeros)^('0'^'.'))
			length += uint(bits.Len64(fraction)+7) / 8
		}
		out[length&31] = ','
		at += int(length) + 1
	}
	return dst[:at], n
}

// retune picks the decimals for a magnitude, or reports that it must be written exactly.
func (r *Rounder) retune(size float64) bool {
	const largest = 1e15 // scaled; beyond it the product is not exact enough
	if !r.rounds || size < resolution/powers[mostDecimals] || size >= largest/powers[r.fewest] {
		return false
	}
	for r.decimals = r.fewest; size < resolution/powers[r.decimals]; {
		r.decimals++
	}
	if r.low, r.high = resolution/powers[r.decimals], largest/powers[r.decimals]; r.decimals > r.fewest {
		r.high = resolution / powers[r.decimals-1]
	}
	return true
}

const asciiZeros = 0x3030303030303030

// eightDigits splits n < 1e8 into halves, quarters and eighths, all lanes of a word at once.
func eightDigits(n uint64) uint64 {
	upper := n * 109951163 >> 40 // n/1e4
	halves := upper | (n-1e4*upper)<<32
	hundreds := halves * 10486 >> 20 & 0x7F0000007F
	quarters := hundreds | (halves-100*hundreds)<<16
	tens := quarters * 103 >> 10 & 0x0F000F000F000F
	return tens | (quarters-10*tens)<<8
}

// appendLong appends n/10^decimals for n < 1e16.
func appendLong(dst []byte, n uint64, decimals int) []byte {
	var text [24]byte
	binary.LittleEndian.PutUint64(text[:], asciiZeros)
	binary.LittleEndian.PutUint64(text[8:], eightDigits(n/1e8)|asciiZeros)
	binary.LittleEndian.PutUint64(text[16:], eightDigits(n%1e8)|asciiZeros)
	point := len(text) - decimals
	start, end := min(8, point-1), len(text)
	for start < point-1 && text[start] == '0' {
		start++
	}
	for end > point && text[end-1] == '0' {
		end--
	}
	if dst = append(dst, text[start:point]...); end > point {
		dst = append(append(dst, '.'), text[point:end]...)
	}
	return dst
}

// Exact appends the shortest JSON number that reads back as the finite x.
func Exact(dst []byte, x float64) []byte {
	size := math.Abs(x)
	switch {
	case size < 1e15 && x == float64(int64(x)):
		return strconv.AppendInt(dst, int64(x), 10)
	case size < 1e-6 || size >= 1e21:
		return strconv.AppendFloat(dst, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, x, 'f', -1, 64)
}
