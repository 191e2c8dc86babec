package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"optstep/engine"
	"optstep/engine/diagnose"
	"optstep/tui/internal/text"
)

// Diagnosis is what `why --json` adds to a run's object.
type Diagnosis struct {
	Findings []Finding `json:"findings"`
	RuledOut []string  `json:"ruled_out"`
	Spent    int       `json:"probe_evaluations"`
	Budget   int       `json:"probe_budget"`
}

// Finding is one cause.
type Finding struct {
	Code        string            `json:"code"`
	Severity    string            `json:"severity"`
	Since       int               `json:"since"`
	Explanation string            `json:"explanation"`
	Evidence    map[string]Number `json:"evidence"`
	Subjects    []string          `json:"subjects"`
	Remedy      Remedy            `json:"remedy"`
}

// Remedy has flags only if a run with them was made and ended well.
type Remedy struct {
	Advice     string         `json:"advice"`
	Flags      []string       `json:"flags,omitempty"`
	F          *Number        `json:"f,omitempty"`
	Iterations *int           `json:"iterations,omitempty"`
	Change     *engine.Change `json:"-"`
}

// NewDiagnosis lays a report out, with flags for each tested remedy.
func NewDiagnosis(r *diagnose.Report, budget int, flags func(diagnose.Remedy) []string) *Diagnosis {
	d := &Diagnosis{Findings: []Finding{}, RuledOut: append([]string{}, r.RuledOut...), Spent: r.Evaluations, Budget: budget}
	for _, found := range r.Findings {
		f := Finding{found.Code, "note", found.Since, found.Explanation, map[string]Number{}, append([]string{}, found.Subjects...), Remedy{Advice: found.Remedy.Advice}}
		if found.Fault {
			f.Severity = "fault"
		}
		for name, v := range found.Evidence {
			f.Evidence[name] = Number(v)
		}
		if tried := found.Remedy; tried.Change != nil {
			f.Remedy = Remedy{tried.Advice, flags(tried), new(Number(tried.F)), &tried.Iterations, tried.Change}
		}
		d.Findings = append(d.Findings, f)
	}
	return d
}

// Heading is a finding's first line.
func (f Finding) Heading() string {
	return fmt.Sprintf("%s (%s, from iteration %d)", f.Code, f.Severity, f.Since)
}

// Details are the paragraphs under the heading.
func (f Finding) Details() []string {
	var measured []string
	for _, name := range slices.Sorted(maps.Keys(f.Evidence)) {
		measured = append(measured, name+" "+text.Digits(float64(f.Evidence[name]), 4))
	}
	details := []string{f.Explanation}
	if measured != nil {
		details = append(details, "Measured: "+strings.Join(measured, ", ")+".")
	}
	details = append(details, "Fix: "+f.Remedy.Advice)
	if r := f.Remedy; r.Flags != nil {
		details = append(details, fmt.Sprintf("Tried: with %s it converges to f = %s in %s.", strings.Join(r.Flags, " "), text.Digits(float64(*r.F), 8), text.Count(*r.Iterations, "iteration")))
	}
	return details
}

// Closing says what was ruled out, and at what cost.
func (d *Diagnosis) Closing() (lines []string) {
	if !slices.ContainsFunc(d.Findings, func(f Finding) bool { return f.Severity == "fault" && f.Code != "cause-not-found" }) && len(d.RuledOut) > 0 {
		lines = append(lines, "Ruled out: "+strings.Join(d.RuledOut, ", ")+".")
	}
	if len(d.Findings) == 0 {
		lines = slices.Insert(lines, 0, "Nothing is wrong.")
	}
	return append(lines, fmt.Sprintf("The experiments took about %d evaluations, of a budget of %d.", d.Spent, d.Budget))
}

// Lines writes the diagnosis out. command gives the way to apply the i-th finding's flags.
func (d *Diagnosis) Lines(command func(i int, flags []string) string) (lines []string) {
	for i, f := range d.Findings {
		lines = append(lines, fmt.Sprintf("%d. %s", i+1, f.Heading()))
		for _, detail := range f.Details() {
			for _, line := range text.Wrap(detail, 96) {
				lines = append(lines, "   "+line)
			}
		}
		if f.Remedy.Flags != nil {
			lines = append(lines, "     "+command(i, f.Remedy.Flags))
		}
		lines = append(lines, "")
	}
	return append(lines, d.Closing()...)
}
