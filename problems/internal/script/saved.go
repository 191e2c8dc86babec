package script

import (
	"fmt"
	"slices"
	"time"

	"optstep/internal/account"
	"optstep/problems/internal/number"
	"optstep/problems/internal/program"
)

// Script is a script's calls, with the run of the one that was picked. Recordings hold it, encoded
// by gob: fields may be added to it and to its parts, but none may be renamed or change its meaning.
type Script struct {
	Run   Run
	Notes []string

	// A recording of release 0.2.0 has none of these.
	Calls       []Call
	Screened    int // how many of them
	Interpreter Interpreter
	Traced      Traced
	// Loop is set if the run is that of a method of the script's own. Calls then lists its loops.
	Loop *Loop

	session *session
}

// Interpreter is what ran the script.
type Interpreter struct {
	Path, Language, Version string
	Libraries               map[string]string
}

// Call is a call of a solver in a script.
type Call struct {
	Call, File, Outcome string
	Line, Cell          int
	Number              int
	// JudgedBy is the call that speaks for this one, which is its refit, its preparation or another start. Or it is 0.
	JudgedBy int
}

// Place names its file and line.
func (c Call) Place() string {
	switch {
	case c.Line == 0:
		return c.File
	case c.Cell > 0:
		return fmt.Sprintf("%s, code cell %d, line %d", c.File, c.Cell, c.Line)
	}
	return fmt.Sprintf("%s, line %d", c.File, c.Line)
}

// Run is the account of one call.
type Run struct {
	Where                       Call
	Solver                      string // what its user would call it
	Method, Stop, Message, Rule string
	Success                     bool
	Warnings                    []string
	NoCovariance                bool
	Varies                      bool // f gives another value each time at one point
	Defect                      *account.Defect
	Doubts                      []account.Doubt
	DefaultStart                string  // as in account.Account
	Direct                      bool    // the script made the call itself, and no library for it
	FromOne                     bool    // its language counts rows from 1
	Seconds, Effort             float64 // as in protocol.Record

	Names                    []string
	Start, End, Lower, Upper program.Numbers
	Penalty                  program.Numbers // the weights of an ℓ₁ term
	Held                     []int
	Constraints              []Constraint

	Residuals                    int
	Gradient, Hessian, Maximizes bool

	Observed, Sigma, Inputs program.Numbers
	Labels                  []string
	AbsoluteSigma           bool
	ReadsData               bool
	Robust, Binary          bool
	Columns                 map[string][]float64 // as in account.Account

	// What it evaluated, and the iterates that its callback was told of.
	Samples                bool // it takes no differences
	Points                 []program.Numbers
	Values                 program.Numbers
	Marks                  []mark
	Evaluations, Gradients int
}

// Constraint is one row.
type Constraint struct {
	Name                    string
	Equality, Linear, Given bool
	Sign, Limit             float64 // as in protocol.Constraint; 0 in a recording of release 0.2.0
}

type mark struct {
	X                program.Numbers
	After, Gradients int
}

func duration(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

// each is the processor time that an evaluation may be expected to take.
func (r *Run) each() time.Duration { return duration(max(r.Seconds, r.Effort)) }

// Consistent reports whether a script that was saved is whole.
func (s *Script) Consistent() bool {
	return s.Run.Consistent() && (s.Loop == nil || s.Loop.Consistent(len(s.Run.Start)))
}

// Consistent reports whether the parts have lengths that fit each other.
func (r *Run) Consistent() bool {
	n := len(r.Start)
	fits := func(length int, v program.Numbers) bool { return len(v) == 0 || len(v) == length }
	started := n > 0 && len(r.Names) == n && number.AllFinite(r.Start)
	evaluated := len(r.Values) == len(r.Points) && r.Residuals >= 0 && fits(n, r.End)
	bounded := fits(n, r.Lower) && len(r.Upper) == len(r.Lower) && fits(n, r.Penalty)
	observed := fits(len(r.Observed), r.Sigma) && fits(len(r.Observed), r.Inputs)
	return started && evaluated && bounded && observed &&
		!slices.ContainsFunc(r.Points, func(x program.Numbers) bool { return len(x) != n }) &&
		!slices.ContainsFunc(r.Marks, func(m mark) bool {
			return len(m.X) != n || m.After < 0 || m.After > len(r.Points)
		}) &&
		!slices.ContainsFunc(r.Held, func(i int) bool { return i < 0 || i >= n })
}
