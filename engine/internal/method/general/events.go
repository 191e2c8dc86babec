package general

import (
	"math"
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

type quadraticStep struct {
	Step core.Vector `event:"step"`
	// Working numbers the constraints that hold it, from 1.
	Working []float64 `event:"working"`
	Bounds  int       `event:"held"`
	Changes int       `event:"changes"`
	names   []string
}

func (quadraticStep) Kind() core.Kind { return core.ModelStep }
func (e quadraticStep) Sentence() string {
	const mostNamed, longest = 3, 40
	held := slices.Clone(e.names)
	if len(held) > mostNamed || slices.ContainsFunc(held, func(name string) bool { return len(name) > longest }) {
		held = []string{core.Count(len(held), "constraint")}
	}
	if e.Bounds > 0 {
		held = append(held, core.Count(e.Bounds, "bound"))
	}
	if held == nil {
		return core.Say("The quadratic model's step, of length %v, meets no linearized constraint.",
			linalg.Norm(e.Step))
	}
	return core.Say("The quadratic model's step, of length %v, is held by %v, taken as linear.",
		linalg.Norm(e.Step), core.Join(held, "and"))
}

type workingSet struct {
	Pinned int `event:"pinned"`
	Freed  int `event:"freed"`
}

func newWorkingSet(before, after []int) (change workingSet) {
	for _, i := range after {
		change.Pinned += int(linalg.Indicator(!slices.Contains(before, i)))
	}
	change.Freed = len(before) + change.Pinned - len(after)
	return change
}

func (workingSet) Kind() core.Kind { return core.ActiveSetChanged }
func (e workingSet) Sentence() string {
	return core.Say("The working set changed: %v joined it and %v left.", e.Pinned, e.Freed)
}

type convexified struct {
	Lowest float64 `event:"lambda_min"`
	Shift  float64 `event:"shift"`
}

func (convexified) Kind() core.Kind { return core.HessianModified }
func (e convexified) Sentence() string {
	return core.Say("Along the working constraints the Lagrangian's lowest curvature is %v, "+
		"with each variable measured by its size, "+
		"so up to %v is added to make the model convex.", e.Lowest, e.Shift)
}

type relaxed struct {
	Conflict bool    `event:"conflict"`
	Left     float64 `event:"left"`
}

func (relaxed) Kind() core.Kind { return core.Relaxed }
func (e relaxed) Sentence() string {
	trouble := "The linearized constraints can be met only by a huge step"
	if e.Conflict {
		trouble = "No step meets all the linearized constraints"
	}
	return core.Say("%v, so the broken ones are made elastic: the step leaves %v%% of their violation.",
		trouble, math.Round(100*e.Left))
}

type meritSet struct {
	Penalties []float64 `event:"penalties"`
	Merit     float64   `event:"merit"`
	Slope     float64   `event:"slope"`
}

func (meritSet) Kind() core.Kind { return core.Penalized }
func (e meritSet) Sentence() string {
	if len(e.Penalties) == 0 {
		return core.Say("With bounds alone the merit function is f, which is %v here.", e.Merit)
	}
	return core.Say("With penalties μ = %v the merit function f + Σ μ·violation is %v here.", e.Penalties, e.Merit)
}

type meritTrial struct {
	Point     core.Vector `event:"point"`
	Alpha     float64     `event:"alpha"`
	F         float64     `event:"f"`
	Violation float64     `event:"violation"`
	Merit     float64     `event:"merit"`
	Bound     float64     `event:"armijo_bound"`
	Decrease  core.Check  `event:"armijo"`
	Corrected bool        `event:"corrected"`
	Accepted  bool        `event:"accepted"`
	strays    bool
}

func (*meritTrial) Kind() core.Kind { return core.Trial }
func (t *meritTrial) Sentence() string {
	step := core.Say("α = %v", t.Alpha)
	if t.Corrected {
		step += ", corrected,"
	}
	merit, bound := core.Apart(t.Merit, t.Bound)
	switch {
	case !linalg.Finite(t.Merit):
		return step + " rejected: f or a constraint is not finite there."
	case t.Decrease == core.Untested:
		return core.Say("%v taken untested: f = %v, with a violation of %v.", step, t.F, t.Violation)
	case t.strays:
		return core.Say("%v rejected: it breaks a constraint by %v, which is too far out to trust the merit.",
			step, t.Violation)
	case t.Accepted && t.Decrease == core.Fails:
		return step + " accepted: the change in merit is lost in rounding, and the optimality conditions are nearer."
	case t.Accepted:
		return core.Say("%v accepted: the merit is %v, from f = %v and a violation of %v.",
			step, merit, t.F, t.Violation)
	case t.Decrease == core.Holds:
		return step + " rejected: it shows no real progress, or its derivatives are not finite."
	}
	return core.Say("%v rejected: f = %v and a violation of %v make the merit %v, but it needs at most %v.",
		step, t.F, t.Violation, merit, bound)
}

type correction struct {
	Bend core.Vector `event:"bend"`
}

func (correction) Kind() core.Kind { return core.Corrected }
func (e correction) Sentence() string {
	return core.Say(
		"The constraints curve away from the step, so a second-order correction of length %v bends it back.",
		linalg.Norm(e.Bend))
}

type innerStep struct {
	Step     int         `event:"step"`
	Point    core.Vector `event:"point"`
	Value    float64     `event:"augmented"`
	Residual float64     `event:"residual"`
	Target   float64     `event:"target"`
}

func (innerStep) Kind() core.Kind { return core.InnerStep }
func (e innerStep) Sentence() string {
	relation := "is still above"
	if e.Residual <= e.Target {
		relation = "meets"
	}
	return core.Say("Inner step %v: the augmented Lagrangian is %v, and its projected gradient %v %v the target %v.",
		e.Step, e.Value, e.Residual, relation, e.Target)
}

type outerUpdate struct {
	Before      float64   `event:"violation_before"`
	After       float64   `event:"violation"`
	Penalty     float64   `event:"penalty"`
	Raised      bool      `event:"raised"`
	Multipliers []float64 `event:"estimates"`
}

func (outerUpdate) Kind() core.Kind { return core.Penalized }
func (e outerUpdate) Sentence() string {
	if e.Raised {
		return core.Say("The scaled violation went only from %v to %v, so the penalty is raised to %v. "+
			"The estimates are now λ = %v.",
			e.Before, e.After, e.Penalty, e.Multipliers)
	}
	return core.Say("The scaled violation is %v, so the penalty stays at %v and the estimates become λ = %v.",
		e.After, e.Penalty, e.Multipliers)
}
