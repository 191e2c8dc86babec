package descent

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// Factor is a Hessian made ready for solving, after any modification.
type Factor struct {
	linalg.Solver
	Matrix   *mat.SymDense // what the solver inverts
	Shift    float64       // the largest amount added
	Definite bool          // the Hessian was positive definite as it stood
}

// Factorize factors the Hessian h at x, modified as the settings ask.
func Factorize(env *core.Env, h *mat.SymDense, x []float64) (*Factor, *core.Stop) {
	if !linalg.FiniteSym(h) {
		return nil, core.NotFinite("the Hessian", x)
	}
	solver, definite := linalg.Cholesky(h)
	if definite && env.MinEig > 0 {
		_, definite = linalg.Cholesky(linalg.Shifted(h, -env.MinEig))
	}
	if definite {
		env.Emit(factored{true})
		return &Factor{Solver: solver, Matrix: h, Definite: true}, nil
	}

	event := modified{how: env.Modify, Lowest: math.NaN()}
	if h.SymmetricDim() <= core.DenseSpectrumLimit {
		if values := linalg.Eigenvalues(h); values != nil {
			event.Lowest = values[0]
		}
	}
	var factor *Factor
	switch env.Modify {
	case "none":
		env.Emit(event)
		if solver, ok := linalg.LU(h); ok {
			return &Factor{Solver: solver, Matrix: h}, nil
		}
		return nil, core.NewStop(core.SingularMatrix,
			"the Hessian is singular (a pivot is 0), so Hp = −g gives no direction and modify=none allows "+
				"no repair")
	case "cholesky":
		factor = gillMurray(h)
	case "damp":
		factor = damp(h, 1e-3*sizeOf(h))
	default:
		factor = bySpectrum(env, h)
	}
	if factor == nil {
		return nil, core.NewStop(core.NumericalFailure,
			"the Hessian, with entries up to {largest_entry}, overflows when modified", linalg.MaxAbsSym(h))
	}
	event.Shift = factor.Shift
	env.Emit(event)
	return factor, nil
}

// Repaired is Factorize for a method with no modify setting. It uses Gill and
// Murray's repair, and has an event only if one was needed.
func Repaired(env *core.Env, b *mat.SymDense, x []float64) (*Factor, *core.Stop) {
	quiet := &core.Env{Config: &core.Config{Modify: "cholesky"}}
	factor, stop := Factorize(quiet, b, x)
	if stop == nil && !factor.Definite {
		env.Emit(quiet.Events[0])
		env.Set(core.Shift, factor.Shift)
	}
	return factor, stop
}

// sizeOf is the scale of h; a zero Hessian is given 1, which makes the step −g.
func sizeOf(h *mat.SymDense) float64 {
	if size := linalg.MaxAbsSym(h); size > 1e-300 {
		return size
	}
	return 1
}

func gillMurray(h *mat.SymDense) *Factor {
	added, raised := linalg.GillMurray(h), linalg.CloneSym(h)
	for i, e := range added {
		raised.SetSym(i, i, h.At(i, i)+e)
	}
	if solver, ok := linalg.Cholesky(raised); ok {
		return &Factor{Solver: solver, Matrix: raised, Shift: slices.Max(added)}
	}
	// H + E can be so near to singular that rounding undoes it.
	factor := damp(raised, 1e-14*sizeOf(h))
	if factor != nil {
		factor.Shift += slices.Max(added)
	}
	return factor
}

// damp doubles μ until H + μI factors, starting where the diagonal turns positive.
func damp(h *mat.SymDense, least float64) *Factor {
	mu := least
	for i := range h.SymmetricDim() {
		mu = max(mu, least-h.At(i, i))
	}
	for ; linalg.Finite(mu); mu *= 2 {
		shifted := linalg.Shifted(h, mu)
		if solver, ok := linalg.Cholesky(shifted); ok {
			return &Factor{Solver: solver, Matrix: shifted, Shift: mu}
		}
	}
	return nil
}

// bySpectrum lifts the eigenvalues to ε: all by one shift, or each to its own magnitude.
func bySpectrum(env *core.Env, h *mat.SymDense) *Factor {
	eigen, ok := linalg.Decompose(h)
	if !ok {
		return nil
	}
	least := env.MinEig
	if least == 0 {
		least = 1e-8 * sizeOf(h)
	}
	lowest := eigen.Values[0]
	lift := func(v float64) float64 { return max(math.Abs(v), least) }
	if env.Modify == "shift" {
		lift = func(v float64) float64 { return max(v, v-lowest+least) }
	}
	lifted := eigen.Mapped(lift)
	return &Factor{Solver: lifted, Matrix: lifted.Matrix(), Shift: lift(lowest) - lowest}
}

type factored struct {
	Definite bool `event:"definite"`
}

func (factored) Kind() core.Kind  { return core.Factored }
func (factored) Sentence() string { return "The Hessian is positive definite, so it is used as it is." }

type modified struct {
	how    string
	Lowest float64 `event:"lambda_min,optional"`
	Shift  float64 `event:"shift"`
}

func (e modified) Kind() core.Kind {
	if e.how == "none" {
		return core.Indefinite
	}
	return core.HessianModified
}

func (e modified) Sentence() string {
	trouble := "The Hessian is not positive definite"
	switch {
	case e.Lowest < 0:
		trouble = core.Say("The Hessian has a negative eigenvalue, %v", e.Lowest)
	case e.Lowest >= 0:
		trouble = core.Say("The Hessian's lowest eigenvalue, %v, is too small", e.Lowest)
	}
	switch e.how {
	case "none":
		return trouble + ", and modify=none leaves it so: the Newton direction need not descend."
	case "cholesky":
		return core.Say("%v, so the modified Cholesky factorization adds up to %v to its diagonal.", trouble, e.Shift)
	case "flip":
		return core.Say("%v, so each eigenvalue is replaced by its magnitude, which adds up to %v.", trouble, e.Shift)
	case "damp":
		return core.Say("%v, so μ is raised until H + μI factors, at μ = %v.", trouble, e.Shift)
	}
	return core.Say("%v, so every eigenvalue is shifted up by %v.", trouble, e.Shift)
}
