package history

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/config"
	"optstep/engine/internal/core"
	"optstep/engine/internal/driver"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method"
	"optstep/engine/internal/objective"
	"optstep/engine/internal/quasi"
)

// origin is how a fork differs from its parent, besides its settings. It is saved in recordings.
type origin struct {
	Point        []float64
	OtherProblem bool
	Matrix       []float64 // the quasi-Newton matrix B, by rows and in the user's units
}

// Fork returns a timeline that shares the iterations before k, which must be one of
// t's own. The settings are laid over t's; a problem, a point or a matrix that is nil stays as it is.
func (t *Timeline) Fork(ctx context.Context, k int, settings map[string]string,
	other *objective.Problem, x, matrix []float64) (*Timeline, error) {
	from, err := t.Seek(ctx, k)
	if err != nil {
		return nil, err
	}
	problem, n := cmp.Or(other, t.Problem), len(from.X)
	if len(problem.Start) != n || x != nil && (len(x) != n || !linalg.AllFinite(x)) {
		return nil, fmt.Errorf("a fork needs a finite value for each of the %d variables", n)
	}
	fork, err := New(problem, config.Overlay(problem, settings, t.inherited()))
	if err != nil {
		return nil, err
	}
	fork.Settings.Given = config.Overlay(problem, settings, t.Settings.Given)
	if matrix != nil {
		if err := fork.checkMatrix(matrix); err != nil {
			return nil, err
		}
	}
	fork.parent, fork.first = t, k
	fork.Settings.FirstEdition = t.Settings.FirstEdition && len(settings) == 0 // no change gives the same bits
	fork.origin = origin{Point: slices.Clone(x), OtherProblem: other != nil, Matrix: slices.Clone(matrix)}
	if _, err := fork.open(ctx); err != nil {
		return nil, err
	}
	return fork, nil
}

func (t *Timeline) checkMatrix(entries []float64) error {
	m := t.Settings.Method
	if !t.Settings.LearnsMatrix() || m.Is(method.LimitedMemory) {
		return fmt.Errorf("%s holds no matrix from step to step that could be set; bfgs, dfp and sr1 do", m.Name)
	}
	_, err := t.Settings.QuasiMatrix(entries, len(t.Problem.Start))
	return err
}

// firstPosition makes the position that the timeline's own history starts from.
func (t *Timeline) firstPosition(ctx context.Context) (*driver.Position, *core.Stop, error) {
	if t.parent == nil {
		return t.Begin(ctx, 0, t.Problem.Start, core.Evaluations{})
	}
	from, err := t.parent.Seek(ctx, t.first)
	if err != nil {
		return nil, nil, err
	}
	old, err := t.parent.positionAt(ctx, t.first)
	if err != nil && !errors.Is(err, errDisagrees) { // if the method's memory is lost, the fork starts afresh
		return nil, nil, err
	}
	sameUnits := t.Settings.Same(t.parent.Settings, "scale")
	if sameUnits {
		t.Settings.Scale = t.parent.Settings.Scale
	}
	samePoint := t.origin.Point == nil && old != nil
	if samePoint && !t.origin.OtherProblem && t.origin.Matrix == nil && t.Settings.Continues(t.parent.Settings) {
		at := old.Clone()
		at.Frame, t.Structure = from, t.parent.Structure
		return at, nil, nil
	}
	at, stop, err := t.beginAfresh(ctx, from)
	if err != nil || stop != nil {
		return at, stop, err
	}
	var memory core.Memory
	inherits := t.first > 0 && samePoint && sameUnits
	if inherits {
		memory = t.parentMemory(old)
	}
	if t.origin.Matrix != nil {
		b := mat.NewSymDense(len(from.X), slices.Clone(t.origin.Matrix))
		if t.Settings.Scale != nil {
			b = linalg.Congruent(b, t.Settings.Scale)
		}
		memory.Matrix, memory.Given = quasi.Given(b), true
	}
	if inherits || memory.Given {
		t.Inherit(ctx, at, memory)
	}
	return at, nil, nil
}

// beginAfresh starts the fork's own method where the parent was, or at the point given.
func (t *Timeline) beginAfresh(ctx context.Context, from *core.Frame) (*driver.Position, *core.Stop, error) {
	x, before := t.origin.Point, t.parent.Settings
	if x == nil {
		x = from.X
	}
	if t.first == 0 {
		return t.Begin(ctx, 0, x, core.Evaluations{})
	}
	if t.Settings.Same(before, "simplex") { // it was for the start
		t.Settings.Simplex = nil
	}
	if t.origin.Point == nil && !t.origin.OtherProblem && t.Settings.Method.Measure == before.Method.Measure {
		t.FirstNorm = t.parent.Value("grad_norm", 0)
	}
	return t.Begin(ctx, t.first, x, from.Evaluations)
}

// parentMemory is what the parent's method knows that the user has not asked to have made anew.
func (t *Timeline) parentMemory(old *driver.Position) (memory core.Memory) {
	before := t.parent.Settings
	unchanged := func(name string) bool { return before.Given[name] == t.Settings.Given[name] }
	if modeller, ok := old.Method.(core.Modeller); ok && before.LearnsMatrix() && unchanged("h0") {
		memory.Matrix = modeller.Model(nil, old.Point)
	}
	sameUnits := before.Method.Is(method.Damped) == t.Settings.Method.Is(method.Damped)
	if radius, ok := old.Frame.Values.Get(core.Radius); ok && unchanged("radius") && sameUnits {
		memory.Radius = radius
	}
	return memory
}
