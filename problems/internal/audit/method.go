package audit

import (
	"slices"
	"strconv"
	"strings"
)

// Method is what a loop was taken for.
type Method struct {
	// Name is the engine's, or "" for a method that it lacks. Kin are other names that the loop honestly passes for.
	Name, Words string
	Kin         []string
	// Settings make the engine's method take the same steps, as far as they are known.
	Settings map[string]string
	// Sign is −1 if the loop goes up its f.
	Sign float64
	// Rate is the step length if it is a constant, and Momentum the share of the last step that is kept.
	Rate, Momentum float64
	// Constrained says that it ends where a projection or a prox holds it, and not where the gradient is 0.
	Constrained bool
	// Doubt is a clause that says what of it could not be confirmed, or "".
	Doubt string

	family family
}

// family is what the checks need to know of a method.
type family uint8

const (
	descent family = iota
	accelerated
	adaptive
	secondOrder
	quasiNewton
	conjugate
	guarded // it tests each step, and takes only those that lower f
	other
)

func (m *Method) isPlain() bool { return m.family == descent }

// PassesFor reports whether it is the engine's method of that name, or an honest variant.
func (m *Method) PassesFor(name string) bool {
	return m != nil && (m.Name == name || slices.Contains(m.Kin, name))
}

// Checkable lists the engine's methods that a loop can be recognised as.
var Checkable = strings.Fields(`gd heavy-ball bb1 bb2 cg newton chord bfgs dfp broyden sr1 lbfgs nesterov sgd adam
	trust-cauchy trust-dogleg trust-cg trust-exact gauss-newton lm secant linear-sd linear-cg prox-gradient apg
	projected-gradient nelder-mead`)

// recognisers are tried in turn. Those that go by what a loop carries or computes come before those that go by its steps alone,
// since on some problems several methods take the same steps.
var recognisers = []func(w *walk) *Method{
	byQuasiNewton, byLeastSquares, byTrustRegion, byConjugacy, byOwnMatrix, byGradient, byAdaptive, byMomentum,
	byLookingAhead, byTrailingPoint, byConjugateGradients, byLimitedMemory, byNewton, byCoordinates,
}

func (c *Case) recognise() *Method {
	if c.corners != nil {
		return c.bySimplex()
	}
	if m := c.byLibrary(); m != nil {
		return m
	}
	w := c.walk()
	if len(w.steps) == 0 {
		return nil
	}
	for _, recognise := range recognisers {
		if m := recognise(w); m != nil {
			if m.isPlain() && c.N > 1 { // on a round bowl its steps are Newton's too
				if newton := byNewton(w); newton != nil && c.solves() {
					return newton
				}
			}
			if !c.gradient.Steady && m.family <= accelerated {
				m.Kin = append(m.Kin, "sgd")
			}
			return m
		}
	}
	return nil
}

func setting(v float64) string { return strconv.FormatFloat(v, 'g', 7, 64) }

// byLibrary takes PyTorch's optimizer at its word.
func (c *Case) byLibrary() *Method {
	step := c.Optimizer()
	if step == nil || len(step.Numbers) < 4 || c.gradient == nil {
		return nil
	}
	rate, momentum, nesterov := step.Numbers[0], step.Numbers[1], step.Numbers[3] != 0
	m := &Method{Words: "PyTorch's " + step.Type, Sign: 1, Rate: rate, family: other}
	switch {
	case step.Type == "SGD":
		m.Name, m.Kin, m.Momentum, m.family = "gd", []string{"sgd"}, momentum, descent
		if m.Settings = fixedStep(rate); momentum > 0 {
			m.Name, m.family, m.Settings["momentum"] = map[bool]string{false: "heavy-ball", true: "nesterov"}[nesterov],
				accelerated, setting(momentum)
		}
	case strings.Contains(step.Type, "Adam"):
		m.Name, m.family, m.Settings = "adam", adaptive, map[string]string{"step": setting(rate)}
	case step.Type == "LBFGS":
		m.Name = "lbfgs"
	}
	return m
}

func fixedStep(rate float64) map[string]string {
	return map[string]string{"line-search": "fixed", "step": setting(rate)}
}
