package linear

import (
	"optstep/engine/internal/core"
	"optstep/engine/internal/listing"
)

// Listing returns the pseudocode of `linear-cg` if conjugate, else of `linear-sd`.
func Listing(conjugate bool) listing.Maker {
	return func(c *core.Config) listing.Listing {
		start, z := ";  g ← Ax − b", "g"
		if c.Precond != "none" {
			start, z = start+";  M ← "+c.Precond, "z"
		}
		if c.Precond == "ic0" && !c.Textbook {
			start += ", of A + σ·diag(A) if A's breaks down"
		}
		direction := listing.On("p ← −"+z, "p = {direction}", core.Direction)
		if conjugate {
			direction = listing.On(core.Say("p ← −%v + βp, β = gᵀ%[1]v / the last gᵀ%[1]v, or 0", z),
				"p = {direction}[, β = {@cg_beta}]", core.Direction)
		}
		return listing.New(start, listing.While("‖g‖"),
			listing.If(z == "z", listing.Do("solve Mz = g", "")),
			direction,
			listing.On("if pᵀAp ≤ 0, or M fails: stop", "breakdown", core.Breakdown),
			listing.On("α ← gᵀ"+z+" / pᵀAp", "α = {alpha}", core.StepAccepted),
			listing.Move("x ← x + αp;  g ← g + αAp", "x = {@x}"),
			listing.On("if ‖g‖ ≤ tol but ‖Ax − b‖ is not: g ← Ax − b;  β ← 0", "restart", core.Restart),
		)
	}
}
