// Package cause turns experiments into findings. Each cause is a small function that finds it
// present, finds it absent, or is abandoned as untested. Causes do not know of each other.
package cause

import (
	"slices"

	"optstep/engine/diagnose/internal/lab"
	"optstep/engine/diagnose/internal/subject"
	"optstep/internal/account"
)

// Cause is a row of the table of causes.
type Cause struct {
	Code Code
	// Summary is empty in a second row for a code, which tests a case of it that must come earlier.
	Summary string
	// Cures are the changes to another solver's call that may cure it, from
	// its own start. Its own method's options come before another method.
	Cures []account.Cure
	// applies is nil for a cause that any run may have.
	applies func(s *subject.Subject) bool
	// requires are made before the test, and give the cause its cost. If one cannot be made, the cause is untested.
	// To confirm a suspicion, the test may ask for more.
	requires []lab.Requirement
	// cost is that of what the test usually does besides.
	cost lab.Cost
	// recorded, if set, looks at what a script's solver itself evaluated, and at a few points more. It goes before
	// all tests, and its finding stands if the function is too slow for the test to be finished.
	recorded func(l *lab.Lab) *Finding
	// test returns nil if the cause is absent.
	test func(l *lab.Lab) *Finding
	// explains lists the later causes that are only symptoms of this one when it is a
	// fault, and accountsFor those that are so even when it is a note. They are not tested.
	explains, accountsFor []Code
	// harmless is set if the answer stands whether or not the cause is there.
	harmless bool
}

// Cost ranks the cause among those to be tested.
func (c *Cause) Cost() lab.Cost { return max(c.cost, lab.CostOf(c.requires)) }

// Groups of causes that others explain together.
var (
	slowness = []Code{StoppedEarly, StepTooSmall, BadScaling, PoorApproximation, IllConditioned, StillConverging}
	stopping = slices.Concat(slowness,
		[]Code{SimplexCollapse, RoundingFloor, ActiveBounds, CauseNotFound})
	roughness   = []Code{NotFinite, Noise, Kink}
	precision   = []Code{SingularHessian, WeaklyDetermined}
	misdirected = slices.Concat(stopping, roughness,
		[]Code{StepTooLarge, Cycle, IndefiniteHessian, Maximum, Saddle, Plateau})
	elsewhere  = []Code{Plateau, LocalMinimum}
	endless    = []Code{Unbounded, MinimumAtInfinity}
	everything = slices.Concat(misdirected, precision, elsewhere, endless,
		[]Code{TooFewData, WrongDerivative, Outlier, PoorFit,
			Infeasible, DependentConstraints})
)

// Table is the one table of causes. A cause stands before those that it explains, and the report keeps this order.
// Root causes come before symptoms: the code, the data, the method's own step, units, and a loss of rank.
var Table = []*Cause{
	missingData, codeSlip, refusedResult, programError, tooFewData, wrongDerivative, wrongUpdate, wrongLineSearch, wrongStoppingTest,
	infeasible, stuckOutside,
	noiseFloor, stepTooLarge, cycle, indefiniteHessian, notARoot,
	wildUnits, outlier, rankLoss, dependentConstraints,
	maximum, saddle, unbounded, minimumAtInfinity, notFinite, noise, plateau,
	simplexCollapse, kink, roundingFloor, stoppedEarly, stepTooSmall,
	badScaling, poorApproximation, illConditioned, stillConverging,
	localMinimum, singularHessian, poorFit, weaklyDetermined, activeBounds, causeNotFound,
}
