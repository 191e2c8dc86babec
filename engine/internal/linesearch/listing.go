package linesearch

import (
	"cmp"
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/listing"
)

// Lines is the pseudocode of the search that is set, after its first α has been chosen.
func Lines(c *core.Config) []listing.Line {
	reference := "f"
	if c.Window > 1 {
		reference = core.Say("max(last %v f)", c.Window)
	}
	armijo := "φ(α) ≤ " + reference + " + c₁αgᵀp"
	const decrease = "{f ≤ armijo_bound} {armijo}"
	test, shows, next := armijo, decrease, "α ← interpolate, or extrapolate"
	switch c.LineSearch {
	case "fixed":
		return listing.On("evaluate f(x + αp), untested", "f = {f}", core.Trial, core.SearchFailed)
	case "strong-wolfe":
		test, shows = armijo+" and |φ′(α)| ≤ c₂|gᵀp|", decrease+"[, |{slope}| ≤ {slope_bound} {curvature}]"
	case "wolfe":
		test, shows = armijo+" and φ′(α) ≥ c₂gᵀp", decrease+"[, {slope} ≥ −{slope_bound} {curvature}]"
	case "armijo":
		next = core.Say("α ← %v α", c.Shrink)
	case "polynomial":
		next = "α ← interpolate, within [α/10, α/2]"
	case "goldstein":
		test, shows = "f + (1 − c₁)αgᵀp ≤ "+armijo, decrease+"[, {f ≥ goldstein_bound} {goldstein}]"
		next = "α ← double, or bisect"
	case "exact":
		test, shows = "φ′(α) = 0, at a local minimum", "[φ′ = {slope} ]{accepted}"
	}
	if c.LineSearch != "exact" && !c.Textbook {
		test += "   (by slopes if f is lost in rounding)"
	}
	return slices.Concat(
		listing.On("until "+test, shows, core.Trial),
		listing.Before("  "+next, "α = {next.alpha}"),
		listing.On("if no α serves: take the best, or stop", "[α = {alpha}]", core.SearchFailed),
	)
}

// Backtracking is the pseudocode of a search that tries the points of a path, and only shortens.
func Backtracking(c *core.Config, path, test, shows string) []listing.Line {
	if c.LineSearch == "fixed" {
		return listing.On("u ← "+path+", untested", "f = {f}", core.Trial, core.SearchFailed)
	}
	return slices.Concat(
		listing.On("until "+test+", u = "+path, shows, core.Trial),
		listing.Before(core.Say("  α ← %v α", cmp.Or(c.Shrink, 0.5)), "α = {next.alpha}"),
		listing.On("if no α serves: stop", "", core.SearchFailed),
	)
}

// First is the line that sets α to the step given, or to 1. unless says when it does not.
func First(c *core.Config, unless string) []listing.Line {
	return listing.Before(core.Say("α ← %v", cmp.Or(c.Step, 1))+unless, "α = {next.alpha}")
}
