package audit

import (
	"cmp"
	"slices"

	"optstep/problems/internal/loop"
)

// withoutAgreement is for a loop that computes no gradient of any f of its own. Its steps may be a method's all the same:
// on the true gradient, if they need none written out; or on a vector of theirs, if it has no f or its gradient is wrong.
func (c *Case) withoutAgreement(tentative []*scalar, fields []*Function, parts [][]*Function) {
	mostTried := 4
	if inner := c.Inner(); inner != nil && inner.Visit.Count > c.N && !c.outer { // its passes go through the rows
		mostTried = 0
	}
	for _, s := range tentative[:min(len(tentative), mostTried)] {
		if c.f = s; c.judgeBy(c.gradientOf(s.Function)) {
			c.fits = match{likeness: exact, scale: 1}
			return
		}
	}
	c.f = nil
	slices.SortStableFunc(fields, func(a, b *Function) int { return c.standing(b, match{}) - c.standing(a, match{}) })
	if joined := c.join(parts); joined != nil {
		fields = append(fields, joined)
	}
	var step *Function
	if mostTried > 0 && c.N <= mostDense/4 {
		step = c.stepField()
	}
	var plain *Function // on which it is gradient descent, which any step is on itself
	for _, g := range slices.Concat(fields, c.behindNewtonStep(step), []*Function{step}) {
		if c.Method = nil; g == nil || !c.judgeBy(g) {
			continue
		}
		if c.theirs = g; !c.Method.isPlain() {
			break
		}
		plain = cmp.Or(plain, g)
	}
	if (c.Method == nil || c.Method.isPlain()) && plain != nil {
		c.theirs = plain
		c.judgeBy(plain)
	} else if c.Method == nil && len(fields) > 0 {
		c.theirs, c.gradient = fields[0], fields[0]
	}
	if c.Method != nil && c.Method.isPlain() && c.N > 1 && c.solves() && c.theirs.node() != nil && !c.isMatrixConstant() {
		c.Method = nil // it steps along what it has solved for
	}
	if c.Method != nil && c.theirs == step && c.Method.isPlain() {
		if c.Method.Words, c.Method.Settings = "gradient descent", nil; c.N == 1 || c.hasCurl(step) ||
			c.Inner() != nil && c.Inner().Visit.Count > c.N {
			c.Method = nil
		}
	}
	if tentative = slices.DeleteFunc(tentative, func(s *scalar) bool { return s.name == "" || c.linear }); len(tentative) == 0 {
		return
	}
	if c.f = tentative[0]; c.theirs != nil {
		if t := c.truthOf(c.f.Function); t != nil {
			c.fits = t.compare(c.At(c.theirs, t.points...), c.toleranceFor(c.theirs))
		}
	} else {
		c.gradient = c.gradientOf(c.f.Function)
	}
	if c.fits.likeness >= penalized {
		c.theirs = c.theirs.times(1 / c.fits.scale)
		c.judgeBy(c.theirs)
	} else if truth := c.gradientOf(c.f.Function); c.Method == nil && truth != nil && c.f.Steady && (c.f.called || c.f.decides) {
		c.gradient, c.walked = truth, nil
	}
}

// isMatrixConstant reports whether the square matrices in a step are only data.
func (c *Case) isMatrixConstant() bool { return len(c.feeding(c.N*c.N, 1, c.Point...)) == 0 }

// join takes for each place the vector of highest standing.
func (c *Case) join(parts [][]*Function) *Function {
	joined := probed(true)
	for _, among := range parts {
		if len(among) == 0 {
			return nil
		}
		best := slices.MaxFunc(among, func(a, b *Function) int { return c.standing(a, match{}) - c.standing(b, match{}) })
		joined.Probes, joined.Steady = append(joined.Probes, best.Probes...), joined.Steady && best.Steady
	}
	if parts == nil {
		return nil
	}
	return joined
}

// stepField is minus the step that one pass takes from any point, if that depends on the point alone.
func (c *Case) stepField() *Function {
	k := c.Telling()
	field := each(probed(true, loop.FirstPass), func(x, next []float64) []float64 {
		if len(next) != len(x) {
			return nil
		}
		return minus(x, next)
	})
	if !c.Moves(k) || !finite(c.X(k+1)) || !near(c.At(field, c.X(k))[0], minus(c.X(k), c.X(k+1)), 1e-6) {
		return nil
	}
	return field
}

// behindNewtonStep lists the gradients that a step would imply, if it were solved for with one of the loop's matrices.
func (c *Case) behindNewtonStep(step *Function) (gradients []*Function) {
	if step == nil || c.N > mostDense/4 {
		return nil
	}
	for _, matrix := range c.feeding(c.N*c.N, 3, c.Point...) {
		if c.N == 1 && c.isFactorOf(matrix, step) {
			continue
		}
		g := derived(matrix, func(c *Case, points [][]float64) [][]float64 {
			steps, matrices := c.At(step, points...), c.At(matrix, points...)
			for i, s := range steps {
				if steps[i] = nil; s != nil && len(matrices[i]) == len(s)*len(s) {
					steps[i] = times(matrices[i], s)
				}
			}
			return steps
		})
		if x := c.X(0); near(c.jacobian(g, x), c.At(matrix, x)[0], 1e-4) {
			gradients = append(gradients, g)
		}
	}
	return gradients
}

// isFactorOf reports whether one number is a fixed multiple of another, and so is no divisor of it.
func (c *Case) isFactorOf(factor, whole *Function) bool {
	a, b := slices.Concat(c.At(factor, c.X(0), c.X(1))...), slices.Concat(c.At(whole, c.X(0), c.X(1))...)
	return len(a) == 2 && len(b) == 2 && agree(a[0]*b[1], a[1]*b[0], 1e-9)
}
