package adaptive

//go:generate go run ratecurve/cmd/tune -seed 1 -steps 100 -cases 200 -out fitted.go

// Constants are the numbers of the method that are fitted rather than derived.
type Constants struct {
	Rules  perRule
	Blends [2]Blend // after the first shrinkage, and at the end
	Edges  Edges
	// Pseudocount is the logarithm of the counts added before stabilising around an
	// estimate. More keeps small counts nearer their own scale.
	Pseudocount float64
	// VarianceFloor is the logarithm of the least mean, as a share of one count,
	// at which noise is expected.
	VarianceFloor float64
	// LoneEvent is the logarithm of a coefficient's least variance, in squares of
	// what one event adds to it. Among rare events it keeps each from being a spike.
	LoneEvent float64
}

// The arrays that are indexed by a list of constants. The generated file names
// each element, so a new trait, term or rule starts at zero and shifts no other.
type (
	perRule      [ruleCount]Rule
	perTerm      [termCount]perMainTrait
	perTrait     [traitCount]float64
	perMainTrait [mainTraits]float64
)

// The four shrinkages.
const (
	pilotRule = iota
	firstRule
	steppedRule
	smoothRule
	ruleCount
)
