package trust

import (
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/listing"
	"optstep/engine/internal/method/descent"
	"optstep/engine/internal/quasi"
)

// CauchyListing is the pseudocode of `trust-cauchy`.
func CauchyListing(c *core.Config) listing.Listing {
	return around(c, stepLine("p ← the minimum of m along −g, with ‖p‖ ≤ Δ"))
}

// DoglegListing is the pseudocode of `trust-dogleg`.
func DoglegListing(c *core.Config) listing.Listing {
	if c.Textbook {
		return around(c, stepLine("p ← 0 → Cauchy → −B⁻¹g, as far as ‖p‖ ≤ Δ; Cauchy if B is not positive definite"))
	}
	return around(c, slices.Concat(
		listing.On("if B is not positive definite: repair it for B⁻¹g", "adds {shift}", core.HessianModified),
		stepLine("p ← 0 → Cauchy → −B⁻¹g, as far as ‖p‖ ≤ Δ; Cauchy if m is lower there"),
	))
}

// SteihaugListing is the pseudocode of `trust-cg`.
func SteihaugListing(c *core.Config) listing.Listing {
	return around(c, slices.Concat(
		descent.InnerLine(c),
		listing.On("  if its direction d has dᵀBd ≤ 0: follow d to ‖p‖ = Δ",
			"dᵀBd/dᵀd = {curvature}", core.NegativeCurvature),
		stepLine("p ← that p, stopped where it would pass ‖p‖ = Δ"),
	))
}

// ExactListing is the pseudocode of `trust-exact`.
func ExactListing(c *core.Config) listing.Listing {
	return around(c, stepLine("p ← the minimum of m with ‖p‖ ≤ Δ: (B + λI)p = −g"))
}

func stepLine(text string) []listing.Line {
	return listing.On(text, "p = {step}[, λ = {multiplier}]", core.ModelStep)
}

// around puts a solver's lines into the listing that all trust regions share.
func around(c *core.Config, solver []listing.Line) listing.Listing {
	start := ";  Δ ← " + listing.Either(c.Radius > 0, core.Num(c.Radius), "max(1, ‖x‖)")
	matrix := ", B = " + descent.HessianText(c)
	formula, learns := formulas[c.Model]
	if learns {
		start, matrix = start+quasi.FirstText(c, false), ""
	}
	when := listing.Either(formula.RankOne, listing.Either(c.Textbook, "", "if ρ > −100: "), "if x moved: ")
	pair := listing.Line{Text: when + "s ← p;  y ← the change in ∇f along p",
		When: func(s *listing.Step, done int) bool {
			return done < len(s.Events)
		}}
	return listing.New(start, listing.While("‖g‖"),
		listing.Do("m(p) ← f + gᵀp + ½pᵀBp"+matrix, ""),
		solver,
		Judgement(c),
		listing.If(learns, []listing.Line{pair}, quasi.Lines(c, formula, false)),
	)
}

// Judgement is the pseudocode of weighing the step p, and resizing the region.
func Judgement(c *core.Config) []listing.Line {
	weigh, take := "ρ ← (f − f(x + p)) / (m(0) − m(p))", "if f fell: x ← x + p"
	resize := "Δ ← Δ/2 if x stayed or ρ < ¼;  2Δ if ρ > ¾"
	if !c.Textbook {
		weigh, take = weigh+"   (by slopes if f is lost in rounding)", core.Say("if ρ > %v: x ← x + p", acceptable)
		resize = "Δ ← ‖p‖ · (0.1 to 0.5, by a parabola) if ρ < ¼;  max(Δ, 2‖p‖) if ρ > ¾"
	}
	return slices.Concat(
		listing.On(weigh, "{actual} / {predicted} = {rho} {accepted}", core.StepAccepted, core.StepRejected),
		listing.Move(take, "x = {@x}"),
		listing.Do(resize, "Δ = {next_radius}"),
	)
}
