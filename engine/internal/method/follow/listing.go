package follow

import (
	"optstep/engine/internal/core"
	"optstep/engine/internal/listing"
)

// Listing is what can be said of another solver's iteration.
func Listing(*core.Config) listing.Listing {
	return listing.New(", the solver's first point", listing.Line{Text: "for each further point u of the solver"},
		listing.On("a line of its loop ran", "line {line}", core.LineRan),
		listing.On("p ← u − x", "p = {direction}", core.Direction),
		listing.On("it evaluated f for its differences", "{count} times", core.Probed),
		listing.On("it tried a point", "f = {f}[, Armijo {armijo}][, curvature {curvature}]", core.Trial),
		listing.On("it moved, or it stayed", "", core.StepAccepted, core.StepRejected),
		listing.Move("x ← u", "x = {@x}"),
		listing.On("measure the KKT conditions, if there are constraints", "λ = {multipliers}", core.Multipliers),
	)
}
