package config

import (
	"fmt"

	"optstep/engine/internal/core"
	"optstep/engine/internal/objective"
)

// widestShare is the part of n up to which a band is clearly cheaper than the full matrix.
const widestShare = 0.25

// chooseStorage holds the Hessian as a band where that pays, and refuses one that fits neither way.
func (r *Resolved) chooseStorage(p *objective.Problem) error {
	n := len(p.Start)
	if r.Storage == "" || n <= core.DenseSpectrumLimit { // a small one is shown entry by entry
		return nil
	}
	obstacle := r.againstBand(p)
	if obstacle == "" {
		width := max(0, p.Exact.Bandwidth())
		if float64(width) <= widestShare*float64(n) && (width+1)*n <= core.MaxDense*core.MaxDense {
			r.Banded, r.Bandwidth = true, width
			return nil
		}
		obstacle = core.Say("variables %v places apart meet in one term", width)
	}
	if reason := tooLarge(r.Method, n); reason != "" {
		return &Error{
			"method", fmt.Errorf("%s cannot take this problem: %s. It could hold just a narrow band, but %s",
				r.Method.Name, reason, obstacle),
		}
	}
	return nil
}

// againstBand says what rules out a band of any width, or is empty.
func (r *Resolved) againstBand(p *objective.Problem) string {
	switch {
	case p.Exact == nil || p.Exact.Bandwidth == nil || p.Exact.HessVec == nil:
		return "only a formula or a matrix shows its band"
	case r.Storage == "full":
		return "storage is full"
	case r.LearnsMatrix():
		return "model=" + r.Model + " fills the matrix"
	case r.Modify == "flip":
		return "modify=flip fills the matrix"
	case r.Differences() || r.HessianFrom != "" || r.Derivatives == "given" && p.Hess != nil:
		return "that needs the formula's own second derivatives"
	}
	return ""
}
