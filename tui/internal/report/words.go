// Package report writes runs out as sentences, tables, JSON and traces.
package report

import (
	"fmt"
	"strings"

	"optstep/engine"
	"optstep/tui/internal/text"
)

// Start describes the first frame.
func Start(run *engine.Run, f *engine.Frame) string {
	return fmt.Sprintf("At the start f = %s and %s = %s.",
		text.Digits(f.F, 6), run.MeasureName(), text.Digits(f.GradNorm, 4))
}

// Verdict says in a sentence how the run ended.
func Verdict(e *engine.Ending) string {
	opening := strings.ToUpper(string(e.Status[:1])) + string(e.Status[1:])
	if e.Status == engine.Limit {
		opening = "Stopped at the limit"
	}
	reason, _, _ := strings.Cut(e.Message, "\n")
	return fmt.Sprintf("%s after %s: %s.", opening, text.Count(e.Last.K, "iteration"), strings.TrimSuffix(reason, "."))
}

// Detail returns what follows the first line of the ending's message, such as a traceback.
func Detail(e *engine.Ending) string {
	_, detail, _ := strings.Cut(e.Message, "\n")
	return detail
}

// Method names the method with the settings that most shape it.
func Method(run *engine.Run) string {
	if solver := run.Solver(); solver != nil {
		return text.Line(solver.Name)
	}
	settings := run.Settings()
	parts := []string{settings["method"]}
	if modify := settings["modify"]; modify != "" {
		parts = append(parts, "modify="+modify)
	}
	if model := settings["model"]; model != "" && model != "hessian" {
		parts = append(parts, "model="+model)
	}
	if precond := settings["precond"]; precond != "" && precond != "none" {
		parts = append(parts, precond)
	}
	if search := settings["line-search"]; search != "" {
		parts = append(parts, search)
	}
	if derivatives := settings["derivatives"]; derivatives == "forward" || derivatives == "central" {
		parts = append(parts, derivatives+" differences")
	}
	return strings.Join(parts, " · ")
}
