package cause

// Code names a cause. The values are published.
type Code string

// The codes; the table says what each means.
const (
	CodeSlip             Code = "code-slip"
	ProgramError         Code = "program-error"
	TooFewData           Code = "too-few-data"
	WrongDerivative      Code = "wrong-derivative"
	Infeasible           Code = "infeasible"
	StepTooLarge         Code = "step-too-large"
	Cycle                Code = "cycle"
	IndefiniteHessian    Code = "indefinite-hessian"
	Outlier              Code = "outlier"
	DependentConstraints Code = "dependent-constraints"
	Maximum              Code = "maximum"
	Saddle               Code = "saddle"
	Unbounded            Code = "unbounded"
	MinimumAtInfinity    Code = "minimum-at-infinity"
	NotFinite            Code = "not-finite"
	Noise                Code = "noise"
	Plateau              Code = "plateau"
	SimplexCollapse      Code = "simplex-collapse"
	Kink                 Code = "kink"
	RoundingFloor        Code = "rounding-floor"
	StoppedEarly         Code = "stopped-early"
	StepTooSmall         Code = "step-too-small"
	BadScaling           Code = "bad-scaling"
	PoorApproximation    Code = "poor-approximation"
	IllConditioned       Code = "ill-conditioned"
	StillConverging      Code = "still-converging"
	LocalMinimum         Code = "local-minimum"
	SingularHessian      Code = "singular-hessian"
	PoorFit              Code = "poor-fit"
	WeaklyDetermined     Code = "weakly-determined"
	ActiveBounds         Code = "active-bounds"
	NotARoot             Code = "not-a-root"
	NoiseFloor           Code = "noise-floor"
	WrongUpdate          Code = "wrong-update"
	WrongLineSearch      Code = "wrong-line-search"
	WrongStoppingTest    Code = "wrong-stopping-test"
	CauseNotFound        Code = "cause-not-found"
)

// OwnBug stands among the untested for an error in optstep itself.
const OwnBug Code = "own-bug"
