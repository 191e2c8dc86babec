package engine

import (
	"cmp"
	"slices"

	"optstep/engine/internal/core"
)

func methodNamed(name string) (*method, error) {
	if i := slices.IndexFunc(methods, func(m method) bool { return m.name == name }); i >= 0 {
		return &methods[i], nil
	}
	return nil, &NameError{"method", name, methodNames(func(*method) bool { return true })}
}

func methodNames(keep func(*method) bool) []string {
	var names []string
	for i := range methods {
		if keep(&methods[i]) {
			names = append(names, methods[i].name)
		}
	}
	return names
}

// defaultMethod picks the method that suits the problem.
func defaultMethod(p *Problem) string {
	features, large := p.features(), len(p.Start) > 1000
	curvature := "bfgs"
	if p.Exact != nil && !p.hasGivenGradient() && len(p.Start) <= core.DenseSpectrumLimit {
		curvature = "newton"
	}
	switch {
	case len(p.Iterates) > 0:
		return "iterates"
	case features&equalities != 0:
		return "newton-nullspace"
	case features != 0 && large:
		return "apg"
	case features == bounds:
		return "projected-" + curvature
	case features != 0:
		return "prox-" + curvature
	case p.Matrix != nil:
		return "linear-cg"
	case large:
		return "lbfgs"
	case needsResiduals(p) == "":
		return "lm"
	}
	return "bfgs"
}

// refusal says why the method cannot solve the problem and what can, or is empty.
func (m *method) refusal(p *Problem) string {
	features := p.features()
	if features&^m.honours != 0 {
		able := methodNames(func(other *method) bool {
			return features&^other.honours == 0 && (other.needs == nil || other.needs(p) == "")
		})
		if able == nil {
			return "no method honours " + features.String() + " together; drop one, or add it to f as a penalty"
		}
		return "it cannot honour " + (features &^ m.honours).String() + "; use " + either(able)
	}
	if m.needs != nil {
		if lack := m.needs(p); lack != "" && m.name != defaultMethod(p) {
			return lack + "; use " + defaultMethod(p)
		} else if lack != "" {
			return lack
		}
	}
	if n, limit := len(p.Start), cmp.Or(m.largest, maxDense); m.instead != "" && n > limit {
		return core.Say("it holds n×n numbers, and n = %v is past its limit of %v; use %v", n, limit, m.instead)
	}
	return ""
}
