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
	// at which noise is expected.
	VarianceFloor float64
	// LoneEvent is the logarithm of a coefficient's least variance, in squares of
	// what one event adds to it. Among rare events it keeps each from being a spike.
	LoneEvent float64
}

// The four shrinkages.
const (
	pilotRule = iota
	firstRule
	steppedRule
	smoothRule
	ruleCount
)
