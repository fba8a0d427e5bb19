package vec

// Coefficients are one stretch of a wavelet level, with what bears on their gains.
// All are at least as long as Data.
type Coefficients struct {
	Data, Guide []float64 // as measured, and as an earlier estimate has them
	Precision   []float64 // 1/variance
	Near        []float64 // the neighbours' evidence; it is replaced by the gains
	Height      []float64 // of the curve there
	Leverage    []float64 // the coarser levels' gains, to which these are added
	Steps       []float64 // what is shrunk; it may be Data
}

// Gain holds the weights of Shrink.
type Gain struct {
	Own, Guide, Prior, Parent                       float64
	HeightScale, HeightShift, HeightLow, HeightHigh float64
	Threshold, Floor, Linear, Cubic                 float64
	GuideShare                                      [3]float64
	Leverage                                        float64
}

// saturated is where Shrink stops looking at E, so that its cube stays finite.
const saturated = 1e50

// Shrink works out each coefficient's gain and applies it. It is one kernel
// because its seven arrays then come from memory side by side. With own and guide
// the energies of Data and Guide:
//
//	E = (Near + Own own + Guide guide + Prior Precision) × (1 + Parent Leverage) × height + Threshold guide³
//	gain = P/(1 + P), with P = Floor + Linear E + E² + Cubic E³
//	Steps = gain × Steps + (the quadratic GuideShare at gain) × Guide
func Shrink(c *Coefficients, g *Gain) {
	n := len(c.Data)
	if n == 0 {
		return
	}
	_ = c.Guide[n-1] + c.Precision[n-1] + c.Near[n-1] + c.Height[n-1] + c.Leverage[n-1] + c.Steps[n-1] // the assembly checks no bounds
	done := bulk(n)
	if done > 0 {
		shrinkAVX2(c, g, done, saturated)
	}
	for i := done; i < n; i++ {
		own, guide := c.Data[i]*c.Precision[i]*c.Data[i], c.Guide[i]*c.Precision[i]*c.Guide[i]
		height := min(max(g.HeightScale*c.Height[i]+g.HeightShift, g.HeightLow), g.HeightHigh)
		e := (c.Near[i] + g.Own*own + g.Guide*guide + g.Prior*c.Precision[i]) * (1 + g.Parent*c.Leverage[i]) * height
		e = min(e+g.Threshold*guide*guide*guide, saturated)
		p := g.Floor + e*(g.Linear+e*(1+e*g.Cubic))
		gain := p / (1 + p)
		c.Steps[i] = gain*c.Steps[i] + (g.GuideShare[0]+gain*(g.GuideShare[1]+gain*g.GuideShare[2]))*c.Guide[i]
		c.Near[i], c.Leverage[i] = gain, c.Leverage[i]+g.Leverage*gain
	}
}
