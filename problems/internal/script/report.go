package script

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"optstep/problems/internal/number"
	"optstep/problems/internal/program"
)

// Call is a call of a solver in a script.
type Call struct {
	Call, File, Outcome string
	Line, Cell          int
}

// Place names its file and line.
func (c Call) Place() string {
	if c.Cell > 0 {
		return fmt.Sprintf("%s, code cell %d, line %d", c.File, c.Cell, c.Line)
	}
	return fmt.Sprintf("%s, line %d", c.File, c.Line)
}

// Run is the shim's account of one call.
type Run struct {
	Where                       Call `json:"-"`
	Method, Stop, Message, Rule string
	Success                     bool
	Warnings                    []string
	NoCovariance                bool `json:"no_covariance"`
	Defect                      *struct {
		Words, Cure string
		InData      string `json:"in_data"`
	}
	Changed bool // f no longer gives what it gave
	Direct  bool // the script made the call itself, and no library for it
	Seconds float64

	Names                    []string
	Start, End, Lower, Upper program.Numbers
	Held                     []int
	Constraints              []struct {
		Name                    string
		Equality, Linear, Given bool
	}
	Residuals                    int
	Gradient, Hessian, Maximizes bool

	Observed, Sigma, Inputs program.Numbers
	Labels                  []string
	AbsoluteSigma           bool `json:"absolute_sigma"`
	ReadsData               bool `json:"reads_data"`
	Robust, Binary          bool

	// What it evaluated, and the iterates that its callback was told of.
	Samples                bool // it takes no differences
	Points                 []program.Numbers
	Values                 program.Numbers
	Marks                  []mark
	Evaluations, Gradients int
}

type mark struct {
	X                program.Numbers
	After, Gradients int
}

// report is the shim's first line.
type report struct {
	Calls           []Call
	Chosen          int
	Ending, Unposed string
	Run             *Run
}

func read(line []byte, c program.Command) (*Script, error) {
	var r report
	if err := program.Decode(line, &r); err != nil {
		return nil, err
	}
	switch {
	case len(r.Calls) == 0 && r.Ending != "":
		return nil, errors.New("before it called a solver, " + r.Ending)
	case len(r.Calls) == 0:
		return nil, errors.New("it ran to its end and called no solver that optstep watches: " +
			"SciPy's minimize, least_squares, curve_fit, " +
			"leastsq or fmin family, lmfit, statsmodels, or R's optim, nlminb or nls. " +
			"To minimize a function of it, use --python FILE:FUNCTION")
	case r.Chosen < 1 || r.Chosen > len(r.Calls):
		return nil, fmt.Errorf("--call: there is no call %d. %s", c.Call, listOf(r.Calls))
	}
	where := r.Calls[r.Chosen-1]
	switch {
	case r.Run == nil:
		return nil, fmt.Errorf("the call of %s (%s) poses no problem that can be evaluated: %s",
			where.Call, where.Place(), r.Unposed)
	case r.Run.Changed && c.Call == 0:
		return nil, fmt.Errorf("f no longer repeats the values that it gave %s (%s), "+
			"so its data changed after that call; add --call %d to stop the script there",
			where.Call, where.Place(), r.Chosen)
	case !r.Run.Consistent():
		return nil, fmt.Errorf(
			"the call of %s (%s) has a start or bounds that are not numbers of one length; it said: %s",
			where.Call, where.Place(), r.Run.Message)
	}
	s := &Script{Run: *r.Run}
	s.Run.Where = where
	for _, note := range []struct {
		holds bool
		words string
	}{
		{len(r.Calls) > 1 && c.Call == 0,
			fmt.Sprintf("this is call %d; --call N picks another. %s", r.Chosen, listOf(r.Calls))},
		{r.Ending != "", "the script did not finish: " + r.Ending},
		{r.Run.Changed, "f does not repeat the values that it gave the solver, so it keeps some state between calls; " +
			"trust no finding that rests on it"},
		{r.Run.Maximizes, "fnscale is negative, so f here is minus the function"},
	} {
		if note.holds {
			s.Notes = append(s.Notes, note.words)
		}
	}
	return s, nil
}

// listOf names the calls, with those in a row that share a line and an outcome as one.
func listOf(calls []Call) string {
	const most = 12
	var parts []string
	for first := 0; first < len(calls); {
		last, c := first, calls[first]
		for last+1 < len(calls) && calls[last+1] == c {
			last++
		}
		numbers := strconv.Itoa(first + 1)
		if last > first {
			numbers += " to " + strconv.Itoa(last+1)
		}
		parts, first = append(parts, fmt.Sprintf("%s: %s (%s) %s", numbers, c.Call, c.Place(), c.Outcome)), last+1
	}
	if len(parts) > most {
		parts = append(parts[:most], "…")
	}
	return "The script made " + number.Count(len(calls), "call") + ". " + strings.Join(parts, "; ")
}

// Consistent reports whether the parts have lengths that fit each other.
func (r *Run) Consistent() bool {
	n := len(r.Start)
	fits := func(length int) func(program.Numbers) bool {
		return func(v program.Numbers) bool { return len(v) == 0 || len(v) == length }
	}
	started := n > 0 && len(r.Names) == n && number.AllFinite(r.Start)
	evaluated := len(r.Values) == len(r.Points) && r.Residuals >= 0 && fits(n)(r.End)
	bounded := fits(n)(r.Lower) && len(r.Upper) == len(r.Lower)
	observed := fits(len(r.Observed))(r.Sigma) && fits(len(r.Observed))(r.Inputs)
	return started && evaluated && bounded && observed &&
		!slices.ContainsFunc(r.Points, func(x program.Numbers) bool { return len(x) != n }) &&
		!slices.ContainsFunc(r.Marks, func(m mark) bool {
			return len(m.X) != n || m.After < 0 || m.After > len(r.Points)
		}) &&
		!slices.ContainsFunc(r.Held, func(i int) bool { return i < 0 || i >= n })
}
