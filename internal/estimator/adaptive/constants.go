package adaptive

// Constants are the numbers of the method that are fitted rather than derived.
type Constants struct {
	Rules  [ruleCount]Rule
	Blends [2]Blend // after the first shrinkage, and at the end
	Edges  Edges
	// Lift is the logarithm of the counts added before stabilising around an
	// estimate. More keeps small counts nearer their own scale.
	Lift float64
	// VarianceFloor is the logarithm of the least mean, as a share of one count,
	// at which noise is expected. Less lets lone events stand out.
	VarianceFloor float64
}

// The four shrinkages.
const (
	pilotRule = iota
	firstRule
	steppedRule
	smoothRule
	ruleCount
)
