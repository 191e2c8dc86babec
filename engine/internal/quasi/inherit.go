package quasi

import (
	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

var carried = core.Note{Of: core.Inherited, Text: "The quasi-Newton matrix carries over from the parent branch."}

// given is a matrix that the user has set.
type given struct{ Dense }

// Given returns B as a matrix to be inherited. It counts as learned, so that it is not sized again.
func Given(b *mat.SymDense) core.Model { return given{Dense{core.DenseModel{Matrix: b}, 1}} }

// Inherit takes over another method's matrix, if there is one that has learned
// something and, where definite is asked for, is positive definite.
func (d *Dense) Inherit(env *core.Env, old core.Model, definite bool) {
	taken := Dense{DenseModel: core.DenseModel{Inverse: true}}
	event := carried
	switch old := old.(type) {
	case given:
		taken, event.Text = old.Clone(), "The quasi-Newton matrix is the one that was set."
	case Dense:
		taken = old.Clone()
	case Limited:
		taken.Matrix, taken.Learned = linalg.FromProducts(d.Matrix.SymmetricDim(), old.Solve), old.Pairs()
	}
	if taken.Learned > 0 && taken.Inverse != d.Inverse {
		taken.Matrix, taken.Inverse = linalg.Inverse(taken.Matrix), d.Inverse
	}
	if _, ok := linalg.Cholesky(taken.Matrix); taken.Learned > 0 && taken.Matrix != nil && (ok || !definite) {
		*d = taken
		env.Emit(event)
	}
}

// Inherit takes over as many of another L-BFGS method's latest pairs as fit.
func (l *Limited) Inherit(env *core.Env, old core.Model) {
	if old, ok := old.(Limited); ok && old.Pairs() > 0 {
		*l = Limited{old.pairs[max(0, old.Pairs()-env.Memory):], old.gamma}
		env.Emit(carried)
	}
}
