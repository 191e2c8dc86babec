// Package solver is what optstep knows of other people's solvers: for each library, what its statuses
// mean, by which rule it stops, and which edits to a call may cure it. A library is one file and one row.
package solver

import (
	"cmp"
	"slices"
	"strings"

	"optstep/internal/account"
	"optstep/problems/internal/patch"
	"optstep/problems/internal/protocol"
)

// libraries is the one table of libraries. The first that has a call's entry takes it.
var libraries = []*library{
	scipyCurveFit, scipyLeastSquares, scipyMinimize, scipyFmin, lmfit, statsmodels, rOptim, rNlminb, rNls,
}

// Watched names them for the user.
const Watched = "SciPy's minimize, least_squares, curve_fit, leastsq or fmin family, lmfit, statsmodels, " +
	"or R's optim, nlminb or nls"

// Names are those by which a script shows that it means to call one: a package, and a name in it.
var Names = strings.Fields(`scipy.minimize scipy.least_squares scipy.curve_fit scipy.leastsq scipy.fmin scipy.fmin_bfgs scipy.fmin_cg
	scipy.fmin_ncg scipy.fmin_powell scipy.fmin_l_bfgs_b scipy.fmin_tnc scipy.fmin_slsqp scipy.fmin_cobyla
	lmfit.minimize lmfit.fit statsmodels.fit stats::optim stats::nlminb stats::nls`)

// library is the knowledge of one family of entry points. A function that is nil has nothing to add.
type library struct {
	entries  []string // how their names begin
	language *language

	// name is what its user would call the solver; by default the last word of the entry.
	name func(c *Call) string
	// method is the method's usual name; by default as the shim has it.
	method func(c *Call) string
	// role is by default Direct, unless another library made the call.
	role func(c *Call) Role
	// lastDecides says that of the calls that one statement makes, the earlier only prepare the last.
	lastDecides bool

	// failure reads the status of a call that did not succeed. It returns "" if that says nothing.
	failure func(c *Call) account.Stop
	// message is what to quote; by default the library's own words.
	message func(c *Call) string
	// rule says which test ended the run.
	rule func(c *Call) string
	// samples reports whether it takes no differences of f.
	samples func(c *Call) bool
	// misuse is a mistake that only this library's calls can have.
	misuse func(c *Call) *account.Defect
	// bounded and constrained name the ways to have limits heeded, for a call that drops them.
	bounded, constrained string

	// starts lists the ways to write a start, and ways those to carry out a cure, the mildest first.
	starts func(c *Call, x []float64) []patch.Edit
	ways   func(c *Call, change account.Change) []patch.Edit
}

// Call is a call with as much as has been asked about it.
type Call struct {
	protocol.Call
	Pose   *protocol.Pose
	Record *protocol.Record
	Text   *patch.Call // nil if it was not found in their source
	// Repeats says that the same text makes other calls too, as in a loop.
	Repeats bool

	library *library
}

// Of returns nil for an entry that no library has.
func Of(call protocol.Call) *Call {
	for _, l := range libraries {
		if slices.ContainsFunc(l.entries, func(entry string) bool { return strings.HasPrefix(call.Entry, entry) }) {
			return &Call{Call: call, library: l}
		}
	}
	return nil
}

// Role says on whose behalf a call was made.
type Role uint8

// The roles.
const (
	Direct   Role = iota // the script's own, so that its text can be edited
	Indirect             // another library made it for the script
	Refit                // its own library made it after the fit, as for an interval or a null model
)

// Role returns the call's.
func (c *Call) Role() Role {
	switch {
	case c.library.role != nil:
		return c.library.role(c)
	case len(c.Via) > 0:
		return Indirect
	}
	return Direct
}

// Prepares reports whether the call is only a step on the way to the next one.
func (c *Call) Prepares(next *Call) bool {
	return c.library.lastDecides && next.library == c.library && next.Visit == c.Visit
}

// Name is what its user would call the solver.
func (c *Call) Name() string {
	if c.library.name != nil {
		return c.library.name(c)
	}
	return c.EntryName()
}

// EntryName is the name of the function that the script called, where Name may be that of its method.
func (c *Call) EntryName() string { return c.Entry[strings.LastIndexAny(c.Entry, ".:")+1:] }

// MethodName returns the method's usual name.
func (c *Call) MethodName() string {
	if c.library.method != nil {
		return c.library.method(c)
	}
	return c.Method
}

// Stop says how the call ended, from its status and the type of its exception.
func (c *Call) Stop() account.Stop {
	raised := c.Error != nil
	switch {
	case c.Success:
		return account.Success
	case raised && c.Error.Interrupt:
		return account.Limit
	case c.Halted:
		return account.Callback
	case c.Stage == hessianStage:
		return account.HessianFailed
	case raised && c.Error.InFunction:
		return account.FunctionRaised
	case raised:
		return cmp.Or(c.library.failure(c), account.Refused)
	}
	return cmp.Or(c.library.failure(c), account.GaveUp)
}

// hessianStage is where a call is once its search has ended.
const hessianStage = "hessian"

// Words returns what the solver said.
func (c *Call) Words() string {
	switch {
	case c.Error != nil && c.Error.Interrupt:
		return "it had reached optstep's --timeout"
	case c.Error != nil:
		return c.ErrorWords(c.Error)
	case c.library.message != nil:
		return c.library.message(c)
	}
	return cmp.Or(c.Message, "it returned")
}

// ErrorWords writes an error as the call's language would.
func (c *Call) ErrorWords(err *protocol.Error) string {
	if c.library.language.namesErrors {
		return err.Summary()
	}
	return err.Message
}

// Rule says which test ended the run, if that is known.
func (c *Call) Rule() string {
	if c.library.rule == nil {
		return ""
	}
	return c.library.rule(c)
}

// Samples reports whether the solver takes no differences of f.
func (c *Call) Samples() bool { return c.library.samples != nil && c.library.samples(c) }

// Dialect is that of the call's language.
func (c *Call) Dialect() *patch.Dialect { return c.library.language.dialect }

// FromZero reports whether the call's language counts rows from 0.
func (c *Call) FromZero() bool { return c.library.language.fromZero }

// Edits lists the ways to make a change. The call must have its Pose, its Record and its Text.
func (c *Call) Edits(change account.Change) (edits []patch.Edit) {
	starts, ways := []patch.Edit{{}}, []patch.Edit{{}}
	if change.Start != nil {
		starts = c.library.starts(c, change.Start)
	}
	if change.Cure == account.Heed && (c.Pose.DropsBounds || c.Pose.DropsConstraints) {
		change.Cure = account.Method
	}
	if change.Cure != account.Same {
		ways = c.library.ways(c, change)
	}
	for _, way := range ways {
		for _, start := range starts {
			edits = append(edits, start.With(way))
		}
	}
	return edits
}

// status returns the routine's own code, or one that no routine gives.
func (c *Call) status() int {
	const none = -1000
	if c.Status == nil {
		return none
	}
	return *c.Status
}

func (c *Call) raised(kind string) bool {
	return c.Error != nil && slices.Contains(c.Error.Types, kind)
}

// given reports whether the entry got an argument, however it was passed.
func (c *Call) given(argument string) bool { return slices.Contains(c.Text.Given, argument) }
