// Package account is what another solver did and said on one call, and the way to make that call again, changed.
// It is all that the engine knows of a script. It names no library and no language.
package account

import "context"

// Account goes with the run whose points are a problem's Iterates.
type Account struct {
	Name string // such as "curve_fit"
	Stop Stop
	// Message is its own, and Rule the test that ended the run, as in "f fell by less than ftol".
	Message, Rule string
	// Steps has an entry for each iterate, and then one for what was tried after the last.
	Steps []Step
	// Stride spares a slow function: the gradient is measured at every so many iterates.
	Stride int
	// DifferenceSteps are the last that it took in each variable, or nil.
	DifferenceSteps []float64
	Central         bool // it takes them to both sides
	// Unmoved are the variables whose last difference step left f exactly as it was.
	Unmoved []int
	// NotFiniteAt is a point, among the last that it evaluated, at which f was not finite.
	NotFiniteAt []float64
	Defect      *Defect
	// DefaultStart is a clause such as "no p0 was given", if the library chose the start.
	DefaultStart string

	Raised       bool // however it stopped, the script got an exception and no answer
	NoCovariance bool // it could not estimate one
	Robust       bool // its loss already discounts outliers
	Classifies   bool // its data have a yes-or-no outcome
	Varies       bool // its function was seen to give another value each time at one point
	FromZero     bool // its language counts rows from 0

	// Columns are the data that its function reads, by name, if they are few enough to have been sent.
	Columns map[string][]float64
	// Rows has an entry for each of the problem's constraints, or is nil.
	Rows []Row

	// Doubts keep the verdict from being sound.
	Doubts []Doubt

	// Expect has f evaluated at many points in one request, so that asking for each is then free. It may be nil.
	Expect func(ctx context.Context, points [][]float64)
	// Abandoned counts the points at which f took so long that it was given up. It may be nil.
	Abandoned func() int
	// Loop is set if the solver is one that the user wrote.
	Loop *Loop
	// Code is nil if their functions cannot be looked into.
	Code Code
	// Retry makes the call again, changed. It returns nil if its library has no such way. It may itself be nil.
	Retry func(ctx context.Context, change Change) (*Rerun, error)
}

// Row relates a constraint's value, which must be 0 or at most 0, to the user's own function.
type Row struct{ Sign, Limit float64 }

// Own returns what their function gave.
func (r Row) Own(value float64) float64 { return r.Limit + r.Sign*value }

// Stop is how a call ended. The values are saved in recordings.
type Stop string

// The ways that a call ends.
const (
	Success        Stop = "success"
	Limit          Stop = "limit"
	GaveUp         Stop = "gave-up"
	Singular       Stop = "singular"
	Refused        Stop = "raised" // by the solver itself
	FunctionRaised Stop = "function-raised"
	Callback       Stop = "callback"       // the user's own callback stopped it
	HessianFailed  Stop = "hessian-failed" // the search was over when it raised, in taking the Hessian
)

// Step is the work that led to an iterate.
type Step struct {
	F float64 // as the solver saw it, or NaN
	// Tried are the points that it passed over, and TriedF their values.
	Tried  [][]float64
	TriedF []float64
	Probes int // evaluations for differences
	// Evaluations and Gradients are the counts so far.
	Evaluations, Gradients int
}

// Defect is a mistake in the call that no start or setting mends.
type Defect struct {
	Words, Cure string
	// Returned says that the mistake is in what the function returns, and OfDerivative that it is the derivative's.
	Returned, OfDerivative bool
	InData                 string // names the data that are not numbers, if that is the mistake
}

// Doubt is something that was not looked at, or that speaks against the answer without being a finding.
type Doubt struct {
	About  Subject
	Reason string // a clause that can follow "because"
}

// Gone is the error of a script that has died or hung. It is never started again, since its effects would happen twice.
type Gone struct{ Cause error }

func (g Gone) Error() string { return g.Cause.Error() }

// Subject is what a doubt is about. The values are published, as codes of what went untested.
type Subject string

// The subjects.
const (
	Capture    Subject = "capture"     // the problem here is not the one that their solver saw, so nothing is tested
	OtherCalls Subject = "other-calls" // the script made calls that may be worse
	Complaint  Subject = "complaint"   // their solver did not report success
	OwnMethod  Subject = "own-method"  // something of a loop that the user wrote could not be confirmed
)

// Cure is a kind of change to a call. Each library knows its own ways to carry it out.
type Cure string

// The cures.
const (
	Same        Cure = "same" // nothing but the start
	Tighter     Cure = "tighter"
	Looser      Cure = "looser"
	Longer      Cure = "longer"
	Scale       Cure = "scale"
	Wider       Cure = "wider"       // longer steps in its differences
	Differences Cure = "differences" // in place of the derivatives that were supplied
	Finite      Cure = "finite"      // leave out the rows with missing values
	Bound       Cure = "bound"       // keep to the change's Lower and Upper
	Maximize    Cure = "maximize"
	Hessian     Cure = "hessian" // let its last step, the Hessian, succeed
	Heed        Cure = "heed"    // a method that heeds the bounds and constraints, if this one drops them
	Bolder      Cure = "bolder"  // a longer step
	Method      Cure = "method"
	ValuesOnly  Cure = "values-only" // a method that takes no derivatives
)

// Change is what the diagnosis would like tried.
type Change struct {
	Cure Cure
	// Way picks among the ways to carry it out, from 0.
	Way          int
	Start        []float64 // nil for its own
	Sizes        []float64
	Lower, Upper []float64 // for Bound
	Allowance    int       // of evaluations
}

// Rerun is how the call fared with a change.
type Rerun struct {
	Arguments   map[string]string // that changed, as source text by keyword
	Success     bool
	X           []float64
	F           float64
	Evaluations int
	// Offer returns the edit that was tried, once it has seen that it does no harm to the other
	// calls that the same statement makes. It returns nil if it does, and may itself be nil.
	Offer func(ctx context.Context) *Patch
}

// Patch is an edit to the user's source: a unified diff, or a notebook's cell with its new text.
type Patch struct {
	Arguments map[string]string // as in Rerun
	Diff      string
	Cell      int
	Text      string
	// Lines are those that go, marked "- ", and those that come, marked "+ ".
	Lines []string

	// Where the edited call ended. RSquared is NaN unless it is a fit to known data.
	Names       []string
	X           []float64
	F, RSquared float64
}
