package equality

import (
	"optstep/engine/internal/core"
	"optstep/engine/internal/linesearch"
	"optstep/engine/internal/listing"
	"optstep/engine/internal/method/descent"
)

const residualsShown = "ν = {multipliers}"

// NullSpaceListing is the pseudocode of `newton-nullspace`.
func NullSpaceListing(c *core.Config) listing.Listing {
	return listing.New(", moved onto Ax = b;  Z ← an orthonormal basis of AZ = 0", listing.While("‖Zᵀg‖"),
		descent.RepairLines(c, "B ← ZᵀHZ, H = "+descent.HessianText(c)),
		descent.DirectionLine("p ← −ZB⁻¹Zᵀg"),
		linesearch.First(c, ""), linesearch.Lines(c), descent.MoveLine,
		listing.On("ν ← the minimum of ‖∇f(x) + Aᵀν‖", residualsShown, core.Multipliers),
	)
}

// KKTListing is the pseudocode of `newton-kkt`.
func KKTListing(c *core.Config) listing.Listing {
	primal := listing.Either(c.Textbook, "Ax − b", "max(‖Ax − b‖, the distance to Ax = b)")
	return listing.New(";  ν ← 0;  r(x, ν) = (∇f + Aᵀν, "+primal+")", listing.While("‖r‖"),
		listing.On("solve Hp + AᵀΔν = −g − Aᵀν, Ap = b − Ax, H = "+descent.HessianText(c), "p = {step}",
			core.ModelStep),
		linesearch.First(c, ""),
		linesearch.Backtracking(c, "(x + αp, ν + αΔν)", "‖r(u)‖ ≤ (1 − c₁α)‖r‖", "{residual ≤ threshold} {armijo}"),
		listing.Move("x ← x + αp;  ν ← ν + αΔν", "x = {@x}, "+residualsShown, core.Multipliers),
	)
}
