package vec

import "math"

func Exp(dst, src []float64) {
	for i := range dst {
		dst[i] = math.Exp(src[i])
	}
}
