package composite

import (
	"slices"
	"strings"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linesearch"
	"optstep/engine/internal/listing"
	"optstep/engine/internal/method/descent"
	"optstep/engine/internal/quasi"
)

const (
	feasibleStart = ", moved within any bounds"
	armijoShown   = "{f ≤ armijo_bound} {armijo}"
)

var (
	takeTrial = listing.Move("s ← u − x;  x ← u", "x = {@x}")
	pinLine   = listing.On("note which variables of u rest at a bound, or at 0",
		"{pinned} more, {freed} fewer", core.ActiveSetChanged)
)

// rounding is the departure that every test of these methods has.
func rounding(c *core.Config) string {
	return listing.Either(c.Textbook, "", "   (by slopes if f is lost in rounding)")
}

// ProximalGradientListing returns the pseudocode of `apg` if accelerated, else of `prox-gradient`.
func ProximalGradientListing(accelerated bool) listing.Maker {
	return func(c *core.Config) listing.Listing {
		start, z := feasibleStart, listing.Either(accelerated, "z", "x")
		first := linesearch.First(c,
			listing.Either(c.Textbook || c.LineSearch == "fixed", "", " the first time, then the last α"))
		ahead := listing.On("θ₊ ← (1 + √(1 + 4θ²))/2;  z ← x + s(θ − 1)/θ₊;  θ ← θ₊; at first z ← x",
			"[z = {point}]", core.Extrapolated)
		ahead[0].When = func(*listing.Step, int) bool { return true }
		if accelerated {
			start += ";  θ ← 1"
		}
		test := strings.ReplaceAll("f(u) ≤ f(z) + ∇f(z)ᵀ(u − z) + ‖u − z‖²/2α", "z", z)
		search := linesearch.Backtracking(c, "prox("+z+" − α∇f("+z+"))", test, armijoShown)
		search[0].Text += listing.Either(c.LineSearch == "fixed", "", rounding(c))
		return listing.New(start, listing.While("‖G‖"),
			listing.If(accelerated, ahead, listing.On("if f(z) is not finite: z ← x;  θ ← 1", "restart", core.Restart)),
			first, search, pinLine, takeTrial,
		)
	}
}

// searchLines backtracks along a path, as backtrack does.
func searchLines(c *core.Config, path, test, leap string) []listing.Line {
	search := linesearch.Backtracking(c, path, test, armijoShown)
	if c.LineSearch != "fixed" {
		search[0].Text += rounding(c)
		search[1].Text += leap
	}
	return slices.Concat(linesearch.First(c, ""), search)
}

const projectedTest = "f(u) ≤ f + c₁gᵀ(u − x)"

// ProjectedGradientListing is the pseudocode of `projected-gradient`.
func ProjectedGradientListing(c *core.Config) listing.Listing {
	return listing.New(feasibleStart, listing.While("‖P∇f‖"),
		searchLines(c, "P(x − αg)", projectedTest, ""), pinLine, takeTrial)
}

// ProjectedNewtonListing returns the pseudocode of `projected-bfgs` if bfgs, else of `projected-newton`.
func ProjectedNewtonListing(bfgs bool) listing.Maker {
	return func(c *core.Config) listing.Listing {
		hold := "hold each variable " + listing.Either(c.Textbook, "at", "at or very near") +
			" a bound that g presses on"
		step := slices.Concat(
			listing.Do(hold, ""),
			matrixLines(c, bfgs, ", on the free variables"),
			listing.On("solve Bp = −g on the free variables; the held go to their bounds",
				"p = {step}, {held} held", core.ModelStep),
			searchLines(c, "P(x + αp)",
				projectedTest, listing.Either(c.Textbook, "", ", or if far too long back to the last bend")),
		)
		return secondOrderListing(c, bfgs, "‖P∇f‖", step)
	}
}

// ProximalNewtonListing returns the pseudocode of `prox-bfgs` if bfgs, else of `prox-newton`.
func ProximalNewtonListing(bfgs bool) listing.Maker {
	return func(c *core.Config) listing.Listing {
		step := slices.Concat(
			matrixLines(c, bfgs, ""),
			listing.On("p ← the minimum of gᵀp + ½pᵀBp + h(x + p)", "p = {step}", core.ModelStep),
			searchLines(c, "x + αp", "F(u) ≤ F + c₁(gᵀ(u − x) + h(u) − h(x))", ""),
		)
		return secondOrderListing(c, bfgs, "‖subg‖ of F = f + h", step)
	}
}

func matrixLines(c *core.Config, bfgs bool, part string) []listing.Line {
	if bfgs {
		return listing.On("if rounding has left B indefinite: repair it", "adds {shift}", core.HessianModified)
	}
	return descent.RepairLines(c, "B ← "+descent.HessianText(c)+part)
}

func secondOrderListing(c *core.Config, bfgs bool, measure string, step []listing.Line) listing.Listing {
	start := feasibleStart
	if bfgs {
		start += listing.Either(c.ScaleH0, ";  B ← max(1, ‖g‖) I", quasi.FirstText(c, false))
	}
	longer := listing.Tagged("longer", "if α = 1, while f falls as a line would: α ← 4α",
		"α = {alpha}: "+armijoShown, core.Trial)
	return listing.New(start, listing.While(measure),
		listing.If(c.Restart > 0, listing.Tagged("set",
			core.Say("after %v: forget", core.Count(c.Restart, "step")), "restart", core.Restart)),
		step,
		listing.If(bfgs && !c.Textbook,
			listing.Tagged("failed", "if it failed: forget, and choose p again", "restart", core.Restart)),
		pinLine,
		listing.If(lengthens(c), longer),
		takeTrial,
		listing.If(bfgs, listing.Do("y ← ∇f(x) − g;  g ← ∇f(x)", "y = {@y}"), quasi.Lines(c, quasi.BFGS, false)),
	)
}
