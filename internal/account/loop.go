package account

import "context"

// Loop is what is known of a method that the user wrote themselves.
type Loop struct {
	// Lines returns those that ran on the way from iterate k to the next.
	Lines func(k int) []Ran
	// Matrix returns their quasi-Newton matrix at iterate k, by rows. It is nil if they carry none.
	Matrix  func(k int) []float64
	Inverse bool // that matrix stands for the Hessian's inverse
	// Rate is the step length if it is a constant, and else 0.
	Rate float64
	// NoGradient says that one would cost too much to be measured at any iterate.
	NoGradient bool
	// Unjudged is a clause that says why f cannot tell whether the loop ended well, or "".
	Unjudged string
	// Start, Update and Test are where the point gets its first value and its next, and where the loop ends.
	Start, Update, Test Mark
	// Review checks the loop against the textbook.
	Review func(ctx context.Context) (*Review, error)
}

// Ran is one run of one of the user's lines.
type Ran struct {
	Line  int
	Words string // what it gave
}

// Review is what the checks made of a loop. It is saved in recordings.
type Review struct {
	Flaw *Flaw
	// Passed lists the checks that were made and found nothing, and Doubt is a clause that says what they could not settle.
	Passed []Check
	Doubt  string
}

// Check is a kind of flaw. The values are the published codes of findings.
type Check string

// The checks.
const (
	CodeSlip          Check = "code-slip"
	WrongSlope        Check = "wrong-derivative"
	WrongUpdate       Check = "wrong-update"
	WrongLineSearch   Check = "wrong-line-search"
	WrongStoppingTest Check = "wrong-stopping-test"
	StepTooLarge      Check = "step-too-large"
	Indefinite        Check = "indefinite-hessian"
	AtInfinity        Check = "minimum-at-infinity"
	Symmetry          Check = "saddle"
	ProgramError      Check = "program-error"
)

// Flaw is a relation that fails on the loop's own numbers.
type Flaw struct {
	Slip
	Check    Check
	Since    int
	Evidence map[string]float64
}
