package audit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"optstep/problems/internal/loop"
)

// Function is something that the loop computes from its point, with the way to compute it at others.
type Function struct {
	// Probes give its parts, one after another. A function that is made from others has none.
	Probes []*loop.Probe
	// Steady says that it gives what the loop had in later passes too. One that reads a batch, or the loop's memory, does not.
	Steady      bool
	Scale       float64
	differenced bool
	made        func(c *Case, points [][]float64) [][]float64
}

func probed(steady bool, probes ...*loop.Probe) *Function {
	return &Function{Probes: probes, Steady: steady, Scale: 1}
}

func derived(from *Function, made func(c *Case, points [][]float64) [][]float64) *Function {
	return &Function{Probes: from.Probes, Steady: from.Steady, Scale: 1, made: made}
}

func (f *Function) times(scale float64) *Function {
	other := *f
	other.Scale *= scale
	return &other
}

// isStep reports whether it is only the step that a pass takes.
func (f *Function) isStep() bool { return slices.Contains(f.Probes, loop.FirstPass) }

// node is where the loop computed its first part, or nil.
func (f *Function) node() *loop.Node {
	if f == nil || len(f.Probes) == 0 {
		return nil
	}
	return f.Probes[0].Node
}

// At evaluates a function. An entry is nil where it has no value.
func (c *Case) At(f *Function, points ...[]float64) [][]float64 {
	values := make([][]float64, len(points))
	if f.made != nil {
		values = f.made(c, points)
	} else {
		for j, p := range f.Probes {
			for i, part := range c.compute(p, false, points...) {
				if values[i] = append(values[i], part...); len(part) == 0 || j > 0 && len(values[i]) == len(part) {
					values[i] = nil
				}
			}
		}
	}
	for i := range values {
		values[i] = scaled(f.Scale, values[i])
	}
	return values
}

// Values evaluates a scalar function, which is NaN where it has no value.
func (c *Case) Values(f *Function, points ...[]float64) []float64 {
	values := make([]float64, len(points))
	for i, v := range c.At(f, points...) {
		if values[i] = math.NaN(); len(v) == 1 {
			values[i] = v[0]
		}
	}
	return values
}

// each makes a function of another's values.
func each(from *Function, transform func(x, value []float64) []float64) *Function {
	return derived(from, func(c *Case, points [][]float64) [][]float64 {
		values := c.At(from, points...)
		for i := range values {
			if values[i] != nil {
				values[i] = transform(points[i], values[i])
			}
		}
		return values
	})
}

func sumOfSquares(residuals *Function) *Function {
	return each(residuals, func(_, r []float64) []float64 { return []float64{dot(r, r)} })
}

// slope is a derivative by differences, with a bound on its error. Each has a column for each coordinate that was moved.
type slope struct{ columns, errors [][]float64 }

// row returns the derivatives of one of the function's numbers.
func (s slope) row(i int) (values, errors []float64) {
	for j := range s.columns {
		values, errors = append(values, s.columns[j][i]), append(errors, s.errors[j][i])
	}
	return values, errors
}

// matrix returns it by rows.
func (s slope) matrix() []float64 {
	if s.columns == nil {
		return nil
	}
	return transposed(slices.Concat(s.columns...), len(s.columns[0]))
}

// differences takes central ones at two widths and extrapolates. The columns are nil if the function has no value somewhere.
func (c *Case) differences(f *Function, x []float64, coordinates []int) (s slope) {
	const width, least = 2e-5, 0.05 // near the cube root of the precision; a variable at 0 has no size of its own
	var points [][]float64
	for _, j := range coordinates {
		for _, side := range []float64{1, -1, 2, -2} {
			points = append(points, slices.Clone(x))
			points[len(points)-1][j] += side * width * max(math.Abs(x[j]), least)
		}
	}
	values := c.At(f, points...)
	if slices.ContainsFunc(values, func(v []float64) bool { return !finite(v) || len(v) != len(values[0]) }) {
		return s
	}
	for i, j := range coordinates {
		v, h := values[4*i:], width*max(math.Abs(x[j]), least)
		short, long := scaled(1/(2*h), minus(v[0], v[1])), scaled(1/(4*h), minus(v[2], v[3]))
		errors := make([]float64, len(short))
		for row := range errors {
			errors[row] = math.Abs(short[row]-long[row]) + 4*0x1p-52*math.Abs(v[0][row])/h
		}
		s.columns, s.errors = append(s.columns, along(short, 1.0/3, minus(short, long))), append(s.errors, errors)
	}
	return s
}

// mostDense is the largest n at which whole gradients and Hessians are taken by differences.
const mostDense = 120

func (c *Case) all() []int {
	indexes := make([]int, c.N)
	for i := range indexes {
		indexes[i] = i
	}
	return indexes
}

// sample lists the coordinates in which derivatives are compared: all, or a few of each place.
func (c *Case) sample() (coordinates []int) {
	const most = 12
	if c.N <= most {
		return c.all()
	}
	from := 0
	for _, p := range c.Point {
		count := min(p.Size, max(2, most/len(c.Point)))
		for i := range count {
			coordinates = append(coordinates, from+(p.Size-1)*i/max(1, count-1))
		}
		from += p.Size
	}
	return coordinates
}

// gradientOf makes the gradient of a scalar function: PyTorch's if it has one, or by differences. It is nil if that would cost too much.
func (c *Case) gradientOf(f *Function) *Function {
	if n := f.node(); n != nil && n.Tracked && f.made == nil && finite(c.compute(f.Probes[0], true, c.X(0))[0]) {
		return derived(f, func(c *Case, points [][]float64) [][]float64 { return c.compute(f.Probes[0], true, points...) }).times(f.Scale)
	}
	if c.N > mostDense {
		return nil
	}
	gradient := derived(f, func(c *Case, points [][]float64) (gradients [][]float64) {
		for _, x := range points {
			gradients = append(gradients, c.differences(f, x, c.all()).matrix())
		}
		return gradients
	})
	gradient.differenced = true
	return gradient
}

// jacobian returns a function's by rows, or nil.
func (c *Case) jacobian(f *Function, x []float64) []float64 {
	if c.N > mostDense || !finite(x) {
		return nil
	}
	return c.differences(f, x, c.all()).matrix()
}

// stretch is a part of the line to one of the points, with the integral over it so far as it is known.
type stretch struct {
	point          int
	from, to, area float64
}

// potential makes the function whose gradient is a field, by integrating along the line from a point at which it is 0.
// Each stretch is halved until Gauss's rule gives the same on its halves as on the whole.
func potential(field *Function, origin []float64) *Function {
	const rounds, tolerance = 7, 1e-11
	return derived(field, func(c *Case, points [][]float64) [][]float64 {
		values, open := make([][]float64, len(points)), make([]stretch, len(points))
		for i := range points {
			values[i], open[i] = []float64{0}, stretch{i, 0, 1, 0}
		}
		sizes := c.integrate(field, origin, points, open)
		for round := 1; len(open) > 0; round++ {
			var halves, unsettled []stretch
			for _, s := range open {
				halves = append(halves, stretch{s.point, s.from, (s.from + s.to) / 2, 0}, stretch{s.point, (s.from + s.to) / 2, s.to, 0})
			}
			for i, size := range c.integrate(field, origin, points, halves) {
				sizes[i] = max(sizes[i], size)
			}
			for i, s := range open {
				sum := halves[2*i].area + halves[2*i+1].area
				if math.Abs(sum-s.area) > tolerance*sizes[s.point] && round < rounds && len(open) < rounds*len(points) {
					unsettled = append(unsettled, halves[2*i], halves[2*i+1])
				} else {
					values[s.point][0] += sum
				}
			}
			open = unsettled
		}
		return values
	})
}

// integrate fills in the areas. It returns for each point the size of the terms, which bounds their rounding.
func (c *Case) integrate(field *Function, origin []float64, points [][]float64, stretches []stretch) []float64 {
	const order = 5 // exact up to degree 9
	nodes, weights, sizes := make([]float64, order), make([]float64, order), make([]float64, len(points))
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	var stops [][]float64
	for _, s := range stretches {
		for _, t := range nodes {
			stops = append(stops, along(origin, s.from+t*(s.to-s.from), minus(points[s.point], origin)))
		}
	}
	for i, g := range c.At(field, stops...) {
		s := &stretches[i/order]
		way := scaled(weights[i%order]*(s.to-s.from), minus(points[s.point], origin))
		if len(g) != len(way) {
			s.area = math.NaN()
			continue
		}
		s.area, sizes[s.point] = s.area+dot(g, way), sizes[s.point]+norm(g)*norm(way)
	}
	return sizes
}

// trialPoints are a point of the loop's and two beside it, at which no symmetry of the start hides a mistake.
func (c *Case) trialPoints() [][]float64 {
	const share, least = 0.1, 1e-3
	k := min(c.Telling(), 1)
	if !finite(c.X(k)) || norm(c.X(k)) > 1e3*(1+norm(c.X(0))) { // it is already far out
		k = 0
	}
	x, points, random := c.X(k), [][]float64{c.X(k)}, rand.New(rand.NewPCG(1, 1))
	for range 2 {
		moved := slices.Clone(x)
		for i := range moved {
			moved[i] += share * (0.3 + random.Float64()) * float64(1-2*random.IntN(2)) * max(math.Abs(x[i]), least)
		}
		points = append(points, moved)
	}
	return points
}
