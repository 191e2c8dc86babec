package descent

import (
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// newton solves Hp = −g. The chord and Shamanskii methods keep a factor for
// more than one step.
type newton struct {
	reuse  Reuse
	factor *Factor // immutable, so clones share it
	age    int     // steps taken with the factor
}

// Reuse is how long a factored Hessian is kept.
type Reuse uint8

// The rules of `newton`, `shamanskii` and `chord`.
const (
	OneStep Reuse = iota
	UntilRefresh
	ForEver
)

// Newton returns the rule that keeps each factor for that long.
func Newton(reuse Reuse) func(*core.Env, core.Point) Rule {
	return func(*core.Env, core.Point) Rule { return &newton{reuse: reuse} }
}

// stale reports whether the next step needs a new factor.
func (r *newton) stale(env *core.Env) bool {
	return r.factor == nil || r.reuse != ForEver && r.age >= max(1, env.Refresh)
}

func (r *newton) Direction(env *core.Env, at core.Point) (Proposal, *core.Stop) {
	name := "The Newton direction"
	if r.stale(env) {
		factor, stop := Factorize(env, env.StoredHessian(at), at.X)
		if stop != nil {
			return Proposal{}, stop
		}
		r.factor, r.age = factor, 0
	} else {
		name = "The chord direction"
		env.Emit(reused{r.age})
	}
	env.Set(core.Shift, r.factor.Shift)
	if r.reuse != OneStep {
		env.Set(core.FactorAge, float64(r.age))
	}
	p := r.factor.Solve(linalg.Scaled(-1, at.G))
	// A modified or old Hessian gives no Newton decrement.
	if decrement := math.Sqrt(-linalg.Dot(at.G, p)); decrement <= env.Dtol &&
		env.Dtol > 0 && r.factor.Definite && r.age == 0 {
		return Proposal{}, core.NewStop(core.SmallDecrement,
			"the Newton decrement {decrement} ≤ dtol = {dtol}", decrement, env.Dtol)
	}
	return Proposal{Name: name, P: p, Step: fullStep(env)}, nil
}

func (r *newton) Learn(*core.Env, Move) { r.age++ }

func (r *newton) Forget(*core.Env) bool {
	old := r.factor != nil && r.age > 0 && r.reuse != ForEver
	if old {
		r.factor = nil
	}
	return old
}

func (r *newton) Restart(env *core.Env) bool {
	kept := !r.stale(env)
	r.factor = nil
	return kept
}

func (r *newton) Model(env *core.Env, at core.Point) core.Model {
	factor := r.factor
	if r.stale(env) {
		if factor, _ = Factorize(env, env.StoredHessian(at), at.X); factor == nil {
			return nil
		}
	}
	return core.StoredModel{Matrix: factor.Matrix}
}

func (r *newton) SolvesWith(env *core.Env, at core.Point) linalg.Symmetric {
	model, _ := r.Model(env, at).(core.StoredModel)
	return model.Matrix
}

func (*newton) Holds([]float64) bool { return false }

func (r *newton) Clone() Rule { return new(*r) }

func (r *newton) Floats() int {
	if r.factor == nil {
		return 0
	}
	return 2 * r.factor.Matrix.Floats()
}

type reused struct {
	Age int `event:"age"`
}

func (reused) Kind() core.Kind { return core.Factored }
func (e reused) Sentence() string {
	return "The Hessian factored " + core.Count(e.Age, "iteration") + " ago is used again."
}
