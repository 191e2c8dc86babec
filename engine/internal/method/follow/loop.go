package follow

import (
	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method/descent"
	"optstep/engine/internal/quasi"
)

// pass is Step for a loop that the user wrote. Its events are the lines that ran, and then the step that they made.
func (f *follower) pass(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	own, k := env.Solver.Loop, env.K+1
	for _, line := range own.Lines(env.K) {
		env.Emit(ran{line.Line, line.Words})
	}
	if k >= len(env.Iterates) {
		return at, core.SolverEnding(env.Solver, true)
	}
	next, s := recorded(env, k), linalg.Sub(env.Iterates[k], at.X)
	if f.matrix = matrixOf(env, k); linalg.Norm(s) == 0 {
		env.Emit(core.Note{Of: core.StepRejected, Text: "The pass left the point where it was."})
		return next, nil
	}
	if at.G != nil && linalg.Norm(at.G) > 0 {
		slope, cos := descent.Announce(env, "The step of this pass", s, core.NewPoint(at.X, at.F, at.G))
		env.Set(core.CosTheta, cos)
		if next.G != nil {
			env.Set(core.SY, linalg.Dot(next.G, s)-slope)
		}
	}
	if own.Rate > 0 {
		env.Set(core.Alpha, own.Rate)
	}
	return next, nil
}

// matrixOf returns the symmetric part of the matrix that their loop carries at iterate k, or nil.
func matrixOf(env *core.Env, k int) core.Model {
	own := env.Solver.Loop
	if own == nil || own.Matrix == nil || own.Matrix(k) == nil {
		return nil
	}
	n, entries := len(env.Iterates[0]), own.Matrix(k)
	matrix := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			matrix.SetSym(i, j, entries[i*n+j]/2+entries[j*n+i]/2)
		}
	}
	return quasi.Dense{DenseModel: core.DenseModel{Matrix: matrix, Inverse: own.Inverse}, Learned: k}
}

// Model implements core.Modeller.
func (f *follower) Model(*core.Env, core.Point) core.Model { return f.matrix }

// ran is one run of a line. With no line it stands for those that were left out.
type ran struct {
	Line  int `event:"line"`
	words string
}

func (ran) Kind() core.Kind { return core.LineRan }
func (e ran) Sentence() string {
	switch {
	case e.Line == 0:
		return "The record leaves out lines of this pass, to keep within its limits."
	case e.words == "":
		return core.Say("Line %v.", e.Line)
	}
	return core.Say("Line %v: %v", e.Line, e.words)
}
