package config

import (
	"cmp"
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/method"
	"optstep/engine/internal/objective"
)

// defaultMethod picks the method that suits the problem.
func defaultMethod(p *objective.Problem) string {
	features, large := p.Features(), len(p.Start) > 1000
	curvature := "bfgs"
	if p.Exact != nil && !p.HasGivenGradient() && len(p.Start) <= core.DenseSpectrumLimit {
		curvature = "newton"
	}
	switch {
	case len(p.Iterates) > 0:
		return "iterates"
	case p.NeedsGeneral():
		return "sqp"
	case features&objective.Equalities != 0:
		return "newton-nullspace"
	case features != 0 && large:
		return "apg"
	case features == objective.Bounds:
		return "projected-" + curvature
	case features != 0:
		return "prox-" + curvature
	case p.Matrix != nil:
		return "linear-cg"
	case large:
		return "lbfgs"
	case method.NeedsResiduals(p) == "":
		return "lm"
	}
	return "bfgs"
}

// refusal says why the method cannot solve the problem and what can, or is empty.
func refusal(m *method.Row, p *objective.Problem) string {
	features := p.Features()
	if ignored := features &^ m.Honours; ignored != 0 {
		able := method.Names(func(other *method.Row) bool {
			return features&^other.Honours == 0 && lack(other, p) == ""
		})
		if lacking := lack(usual(p), p); able == nil && lacking != "" {
			return lacking
		}
		if able == nil {
			return "no method honours " + features.String() + " together; drop one, or add it to f as a penalty"
		}
		return "it cannot honour " + ignored.String() + "; use " + either(able)
	}
	if lacking := lack(m, p); lacking != "" {
		if other := usual(p); other != m && lack(other, p) == "" {
			return lacking + "; use " + other.Name
		}
		return lacking
	}
	if slices.Contains(m.Uses, "storage") { // its limit depends on the settings
		return ""
	}
	return tooLarge(m, len(p.Start))
}

// tooLarge says why the method cannot hold its matrix in full, or is empty.
func tooLarge(m *method.Row, n int) string {
	if limit := cmp.Or(m.Largest, core.MaxDense); m.Instead != "" && n > limit {
		return core.Say("it holds n×n numbers, and n = %v is past its limit of %v; use %v", n, limit, m.Instead)
	}
	return ""
}

func lack(m *method.Row, p *objective.Problem) string {
	if m.Needs == nil {
		return ""
	}
	return m.Needs(p)
}

func usual(p *objective.Problem) *method.Row {
	row, _ := method.Named(defaultMethod(p)) // it is in the table
	return row
}
