package audit

import (
	"math"
	"slices"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/protocol"
)

// View is a loop as a problem with a run, which is all that the engine sees of it.
type View struct {
	c     *Case
	Names []string
	// Iterates has the point at the start of each pass that was noted, and at the end, as far as it was finite.
	Iterates [][]float64
	// Objective is the script's name for f, or "". Origin says in a clause what f is, if it is not simply that.
	Objective, Origin string
	// Unjudged is as in account.Loop.
	Unjudged    string
	f, gradient *Function
	integrated  bool // f is made from the gradient
}

// View returns it.
func (c *Case) View() *View {
	v := &View{c: c, Names: c.Names()}
	for k := 0; k <= len(c.Visit.Passes) && (k == 0 || finite(c.X(k))); k++ {
		v.Iterates = append(v.Iterates, c.X(k))
	}
	if last := len(v.Iterates) - 1; last > 0 && last == len(c.Visit.Passes) && !c.Moves(last-1) && c.Visit.Exit != protocol.Exhausted {
		v.Iterates = v.Iterates[:last] // the last pass only made the test
	}
	if c.corners != nil {
		v.ofSimplex()
		return v
	}
	v.chooseF()
	steps := c.Steps()
	switch {
	case v.Unjudged != "":
	case steps != c || c.gradient != nil && !c.gradient.Steady:
		v.Unjudged = "it steps on batches, whose noise keeps it from ending at a minimum"
	case c.Method != nil && c.Method.Constrained:
		v.Unjudged = "it keeps to a constraint or a penalty of its own, so the gradient need not vanish at its answer"
	case c.N > mostJudged || v.integrated && c.N > mostIntegrated:
		v.Unjudged = say("it has %d variables, which is too many", c.N)
	}
	return v
}

// mostJudged is the largest n at which the engine's experiments are made on a loop's f, and mostIntegrated
// that at which they are made on an integral of its gradient.
const mostJudged, mostIntegrated = 200, 8

func (v *View) chooseF() {
	c := v.c
	sign, library := c.sign(), c.Optimizer()
	switch agrees := c.fits.likeness >= weighted || library != nil; {
	case c.f != nil && (c.f.Steady && agrees || c.Batches != nil || c.theirs == nil || !c.gradient.Steady):
		v.f, v.Objective = c.f.times(sign), c.f.name
		if c.theirs != nil && c.theirs.Steady && c.fits.likeness == exact && !c.isDifferenced(c.theirs) {
			v.gradient = c.theirs.times(sign)
		} else if n := c.f.node(); n != nil && n.Tracked {
			v.gradient = c.gradientOf(v.f)
		}
		if sign < 0 {
			v.Origin = "the loop goes up " + c.f.name + ", so f is minus that"
		} else if c.f.name == "" {
			v.Origin = "f is the sum of the squared residuals"
		}
		if library != nil && library.Numbers[2] > 0 {
			v.Unjudged = "its weight decay is not in " + c.f.name
		} else if (!agrees || !c.f.Steady) && c.Batches == nil {
			v.Unjudged = c.f.name + " was not shown to be what it minimizes"
		}
	case c.gradient != nil && c.gradient.Steady && !c.hasCurl(c.gradient) && (c.N > 1 || c.Method == nil || c.Method.family < secondOrder):
		v.gradient = c.gradient.times(sign)
		v.f, v.integrated = potential(v.gradient, c.lowestFinite()), true
		v.Origin = "f is the function whose gradient the loop computes, up to a constant"
		if c.N > 1 && !isSymmetric(c.differences(v.gradient, c.X(0), c.sample()).square(c.sample()), 1e-3) {
			v.gradient, v.f, v.integrated = nil, sumOfSquares(c.gradient), false
			v.Origin, v.Unjudged = "f is the squared norm of what the loop steps by", "no f was found whose gradient it follows"
		}
	case c.gradient != nil && c.gradient.Steady:
		v.f = sumOfSquares(c.gradient)
		v.Origin, v.Unjudged = "f is the squared norm of what the loop drives to 0", "no f was found whose gradient it follows"
	default:
		end := v.Last()
		v.f = &Function{Scale: 1, made: func(_ *Case, points [][]float64) (values [][]float64) {
			for _, x := range points {
				values = append(values, []float64{dot(minus(x, end), minus(x, end))})
			}
			return values
		}}
		v.Origin, v.Unjudged = "no f was found, so the squared distance to the last point stands in for it", "no f was found"
	}
}

// square keeps the rows of the coordinates that were moved.
func (s slope) square(coordinates []int) (m []float64) {
	for _, column := range s.columns {
		m = append(m, pick(column, coordinates)...)
	}
	if m == nil {
		return []float64{math.NaN()}
	}
	return m
}

// lowestFinite is the end of a run that settled, and the start of one that ran away.
func (c *Case) lowestFinite() []float64 {
	if !(c.slopeLeft() < 1) {
		return c.X(0)
	}
	return c.End()
}

func (v *View) ofSimplex() {
	c := v.c
	var all [][]float64
	for k := range v.Iterates {
		all = append(all, c.vertices(k)...)
	}
	values, count := c.Values(c.f.Function, all...), c.corners.n+1
	for k := range v.Iterates {
		own := values[k*count:][:count]
		v.Iterates[k] = all[k*count+max(0, slices.Index(own, slices.Min(own)))]
	}
	v.Names = nil
	for i := range c.corners.n {
		v.Names = append(v.Names, say("best[%d]", i+truth(c.InR)))
	}
	v.f, v.Objective, v.Origin = c.f.Function, c.f.name, "the point is the best vertex"
}

// Last is the last iterate.
func (v *View) Last() []float64 { return v.Iterates[len(v.Iterates)-1] }

// Values returns f at some points.
func (v *View) Values(points ...[]float64) []float64 { return v.c.Values(v.f, points...) }

// AtIterates returns f at them all. Where f is an integral, it is taken whole only now and then, and by trapezoids between.
func (v *View) AtIterates() (values []float64) {
	const first, batch, mostNumbers = 30, 1000, 2_000_000
	values = v.Values(v.Iterates[:min(first, len(v.Iterates))]...)
	for points := range slices.Chunk(v.Iterates[len(values):], max(1, min(batch, mostNumbers/len(v.Last())))) {
		if !v.integrated {
			values = append(values, v.Values(points...)...)
			continue
		}
		slopes, f := v.c.At(v.gradient, points...), v.Value(points[0])
		for i, x := range points {
			if i > 0 && slopes[i] != nil && slopes[i-1] != nil {
				f += dot(along(slopes[i], 1, slopes[i-1]), minus(x, points[i-1])) / 2
			}
			values = append(values, f)
		}
	}
	return values
}

// Value returns f at one.
func (v *View) Value(x []float64) float64 { return v.Values(x)[0] }

// Gradient returns f's, or nil.
func (v *View) Gradient(x []float64) []float64 { return v.c.At(v.gradient, x)[0] }

// HasGradient reports whether there is one but by differences.
func (v *View) HasGradient() bool { return v.gradient != nil }

// Ending says how the loop ended.
func (c *Case) Ending() (stop account.Stop, words string) {
	const level = 1e-6 // of the first gradient's norm
	v, passes := c.Visit, say("%d passes", c.Visit.Count)
	if v.Count == 1 {
		passes = "1 pass"
	}
	switch {
	case v.Exit == protocol.CutOff || v.Error != nil && v.Error.Interrupt:
		return account.Limit, "was still running after " + passes + ", and was stopped"
	case v.Error != nil:
		return account.FunctionRaised, say("raised an error in pass %d: %v", v.Count, v.Error.Summary())
	case !finite(c.End()):
		return account.GaveUp, "overflowed, and ended after " + passes + " at a point that is not finite"
	case !c.byCount():
		return account.Success, "ended by its own test after " + passes
	case c.slopeLeft() < level:
		return account.Success, "made its " + passes + ", and ended where the gradient has vanished"
	}
	return account.Limit, "made its " + passes
}

// Matrix returns the quasi-Newton matrix that the loop carries, or nil, and whether it stands for the Hessian's inverse.
func (c *Case) Matrix() (place *loop.Place, inverse bool) {
	if c.gradient == nil || c.corners != nil {
		return nil, false
	}
	if own := c.walk().learned(); own != nil {
		return own.Place, own.inverse
	}
	return nil, false
}

// Marks returns where the point gets its first value and its next, and where the loop ends.
func (c *Case) Marks() (start, update, end account.Mark) {
	header := c.Visit.Term.Mark("")
	header.From, header.To = 0, 0
	f := flaw{}
	steps := c.Steps()
	for _, n := range []*loop.Node{c.Initial(c.Point[0]), steps.Update(steps.Point[0], steps.Telling())} {
		if f.mark(n, ""); n == nil {
			f.Marks = append(f.Marks, header)
		}
	}
	if step := c.Optimizer(); step != nil {
		f.Marks[1] = step.Run.Term.Mark("")
	}
	if tests := c.testsIn(c.In(c.Telling())); len(tests) > 0 && !c.byCount() {
		header = tests[len(tests)-1].node.Term.Mark("")
	}
	return f.Marks[0], f.Marks[1], header
}

// Best returns the run of a sweep, or of several starts, that ends lowest.
func (c *Case) Best() *loop.Loop {
	best, lowest := c.Loop, c.height(c.End())
	for _, other := range c.Others {
		like := c.Like(c.Record, other.Visit)
		if like == nil {
			continue
		}
		if own := c.height(like.End()); other.Visit.Count > 0 && (own < lowest || math.IsNaN(lowest) && !math.IsNaN(own)) {
			best, lowest = other, own
		}
	}
	return best
}
