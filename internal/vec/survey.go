package vec

// Sums are what Survey adds up. With e the energy of Data, and g that of Guide:
type Sums struct {
	Precision float64
	Energy    float64 // e
	Dense     float64 // e/(e + 4), which is small for noise
	Sparse    float64 // e³/(e³ + 20³), which is next to nothing for noise
	Guided    float64 // g/(g + 2)
	Parents   float64 // Leverage²
	Children  float64 // Leverage² × e/(e + 4)
}

// surveyed is where Survey stops looking at an energy, so that a fifth power stays finite.
const surveyed = 1e30

// Survey adds the coefficients' sums to s. It reads Data, Guide, Precision and Leverage.
func Survey(s *Sums, c *Coefficients) {
	n := len(c.Data)
	if n == 0 {
		return
	}
	_ = c.Guide[n-1] + c.Precision[n-1] + c.Leverage[n-1] // the assembly checks no bounds
	done := bulk(n)
	if done > 0 {
		surveyAVX2(s, c, done, &[4]float64{surveyed, 4, 20 * 20 * 20, 2})
	}
	for i := done; i < n; i++ {
		e, g := min(c.Data[i]*c.Precision[i]*c.Data[i], surveyed), min(c.Guide[i]*c.Precision[i]*c.Guide[i], surveyed)
		dense, parents := e/(e+4), c.Leverage[i]*c.Leverage[i]
		s.Precision, s.Energy, s.Dense = s.Precision+c.Precision[i], s.Energy+e, s.Dense+dense
		s.Sparse, s.Guided = s.Sparse+e*e*e/(e*e*e+20*20*20), s.Guided+g/(g+2)
		s.Parents, s.Children = s.Parents+parents, s.Children+parents*dense
	}
}
