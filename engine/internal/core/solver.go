package core

import "context"

// Solver is what another solver did and said, on the run whose points are a problem's Iterates.
type Solver struct {
	Name string // such as "curve_fit"
	// Stop is how it ended: "success", "limit", "gave-up", "singular", "raised" or "function-raised".
	Stop string
	// Message is its own, and Rule the test that ended the run, as in "f fell by less than ftol".
	Message, Rule string
	// Steps has an entry for each iterate, and then one for what was tried after the last.
	Steps []SolverStep
	// Stride spares a slow function: the gradient is measured at every so many iterates.
	Stride int
	// DifferenceSteps are the last that it took in each variable, or nil.
	DifferenceSteps []float64
	// NotFiniteAt is a point, among the last that it evaluated, at which f was not finite.
	NotFiniteAt []float64
	Defect      *SolverDefect

	NoCovariance bool // it could not estimate one
	Robust       bool // its loss already discounts outliers
	Classifies   bool // its data have a yes-or-no outcome
	FromZero     bool // its language counts rows from 0

	// Retry calls it again, granting a wish. It returns nil if there is no such way to. It may itself be nil.
	Retry func(ctx context.Context, wish SolverWish) (*SolverRerun, error)
}

// The ways that a solver ends.
const (
	StopSuccess        = "success"
	StopLimit          = "limit"
	StopSingular       = "singular"
	StopRaised         = "raised"
	StopFunctionRaised = "function-raised"
)

// SolverStep is the work that led to an iterate.
type SolverStep struct {
	F float64 // as the solver saw it, or NaN
	// Tried are the points that it passed over, and TriedF their values.
	Tried  [][]float64
	TriedF []float64
	Probes int // evaluations for differences
	// Evaluations and Gradients are the counts so far.
	Evaluations, Gradients int
}

// SolverDefect is a mistake in the call that no start or setting mends.
type SolverDefect struct {
	Words, Cure string
	InData      string // names the data that are not numbers, if that is the mistake
}

// SolverWish is a kind of change to a solver's call.
type SolverWish struct {
	// Idea is "same", "tighter", "looser", "longer", "scale", "wider", "differences", "finite", "maximize",
	// "method" or "values-only".
	Idea string `json:"idea"`
	// Way picks among the ways to carry it out, from 0.
	Way       int       `json:"way"`
	Start     []float64 `json:"start"` // nil for its own
	Sizes     []float64 `json:"sizes"`
	Allowance int       `json:"allowance"` // of evaluations
}

// SolverRerun is how a solver fared with other arguments, which are source text by keyword.
type SolverRerun struct {
	Arguments   map[string]string
	Success     bool
	X           []float64
	F           float64
	Evaluations int
}

// SolverEnding is the Stop for a solver's own account.
func SolverEnding(s *Solver, feasible bool) *Stop {
	reason, words := SolverGaveUp, " gave up: "
	switch s.Stop {
	case StopSuccess:
		if reason, words = SolverSucceeded, " reported success: "; !feasible {
			reason = Infeasible
		}
	case StopLimit:
		reason, words = MaxIter, " ran out: "
	case StopSingular:
		reason = SingularMatrix
	case StopRaised:
		reason, words = SolverRaised, " raised "
	case StopFunctionRaised:
		reason, words = FunctionRaised, " ended when the function raised "
	}
	return &Stop{Reason: reason, Phrase: Literal(s.Name + words + s.Message), NotFiniteAt: s.NotFiniteAt}
}
