package core

// Frame is one iterate, in the user's units, and the events that led to it. It never changes.
type Frame struct {
	K           int
	X           []float64
	F           float64
	Gradient    []float64
	GradNorm    float64
	Events      []Event // their vectors are in the method's units
	Evaluations Evaluations
	Values      Values
}
