package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"optstep/engine/diagnose"
	"optstep/tui/internal/text"
)

// Paragraph is a part of a report. An empty one is a blank line.
type Paragraph struct {
	Kind  ParagraphKind
	Words string
}

// ParagraphKind says what a paragraph holds, for its colour and its layout.
type ParagraphKind uint8

// The kinds of paragraph. Those from Code on are lines of source, or stand under one, and are not filled.
const (
	Explanation ParagraphKind = iota
	Measured
	Advice
	Tried
	Code
	Pointer
	Removed
	Added
)

// Fill breaks a paragraph into lines of a width. A line of source stays whole.
func (p Paragraph) Fill(width int) []string {
	if p.Kind >= Code || p.Words == "" {
		return []string{p.Words}
	}
	return text.Wrap(p.Words, width)
}

// leads reports whether a finding is the cause that the report opens with.
func (d *Diagnosis) leads(i int) bool { return i == 0 && d.Verdict == diagnose.Fault }

// Lead is what follows the summary of a fault: the code at fault, and the fix. It is nil for any other verdict.
func (d *Diagnosis) Lead(width int) (lead []Paragraph) {
	if !d.leads(0) {
		return nil
	}
	f := d.Findings[0]
	if lead = excerpt(f.Marks, width); lead != nil {
		lead = append(lead, Paragraph{})
	}
	if f.Remedy.F == nil {
		return append(lead, f.advice())
	}
	return append(lead, d.trial(f)...)
}

// Details are the paragraphs under a finding's heading, less those that the summary and the lead have given.
func (d *Diagnosis) Details(i, width int) (details []Paragraph) {
	f := d.Findings[i]
	explanation := f.Explanation
	if d.leads(i) {
		explanation = strings.TrimSpace(strings.TrimPrefix(explanation, f.Headline))
	}
	if explanation != "" {
		details = append(details, Paragraph{Explanation, explanation})
	}
	if !d.leads(i) {
		details = append(details, excerpt(f.Marks, width)...)
	}
	var measured []string
	for _, name := range slices.Sorted(maps.Keys(f.Evidence)) {
		measured = append(measured, name+" "+text.Digits(float64(f.Evidence[name]), 4))
	}
	if measured != nil {
		details = append(details, Paragraph{Measured, "Measured: " + strings.Join(measured, ", ") + "."})
	}
	if !d.leads(i) || f.Remedy.F != nil {
		details = append(details, f.advice())
	}
	if !d.leads(i) {
		details = append(details, d.trial(f)...)
	}
	return details
}

func (f Finding) advice() Paragraph {
	if f.Remedy.F == nil && f.Severity == "fault" {
		return Paragraph{Advice, "Fix (not tried): " + f.Remedy.Advice}
	}
	return Paragraph{Advice, "Advice: " + f.Remedy.Advice} // which may go beyond what was tried
}

// trial gives the change that was tried and what came of it, or nil.
func (d *Diagnosis) trial(f Finding) (paragraphs []Paragraph) {
	const longest, mostNamed = 300, 6 // characters of flags; variables
	r := f.Remedy
	if r.Flags != nil {
		return []Paragraph{{Tried, fmt.Sprintf("Tried: with %s it converges to f = %s in %s.",
			text.Cut(strings.Join(r.Flags, " "), longest, "…"), text.Digits(float64(*r.F), 8), text.Count(*r.Iterations, "iteration"))}}
	}
	if r.Edit == nil {
		return nil
	}
	for _, line := range r.Edit.Lines {
		paragraphs = append(paragraphs, Paragraph{map[byte]ParagraphKind{'-': Removed, '+': Added}[line[0]], SourceText(line)})
	}
	own := map[bool]string{false: "call", true: "loop"}[d.Loop != nil]
	words := fmt.Sprintf("Tried: with this edit your own %s (%s) ends well, at f = %s", own, d.Place, text.Digits(float64(*r.F), 8))
	if text.Finite(r.Edit.RSquared) {
		words += ", with R² = " + text.Digits(r.Edit.RSquared, 4)
	}
	if (f.Slip != "" || d.Loop != nil) && len(r.Edit.X) <= mostNamed &&
		len(r.Edit.Names) == len(r.Edit.X) { // f is now another, so x says more
		var values []string
		for i, name := range r.Edit.Names {
			values = append(values, name+" = "+text.Digits(r.Edit.X[i], 4))
		}
		words += ", where " + strings.Join(values, ", ")
	}
	return append(paragraphs, Paragraph{Tried, words + "."})
}

// reportWidth is that of a report's lines, unless its terminal is narrower.
const reportWidth = 100

// Layout says how a diagnosis is to be written out.
type Layout struct {
	// Width is the terminal's, or 0.
	Width int
	// Command gives the way to apply the i-th finding's flags.
	Command func(i int, flags []string) string
}

func (l Layout) width() int {
	const narrowest = 40
	if l.Width == 0 {
		return reportWidth
	}
	return max(narrowest, min(l.Width, reportWidth))
}

// Opening writes the verdict, its cause or its grounds, and the lead.
func (d *Diagnosis) Opening(l Layout) []string {
	verdict, grounds := d.Summary()
	lines := slices.Concat([]string{verdict}, text.Wrap(grounds, l.width()))
	if lead := d.Lead(l.width() - len("  ")); lead != nil {
		lines = slices.Concat(lines, []string{""}, filled(lead, "  ", l.width()), d.command(0, l, "    "))
	}
	return lines
}

// Lines writes the diagnosis out.
func (d *Diagnosis) Lines(l Layout) []string {
	return slices.Concat(d.Opening(l), []string{""}, d.Rest(l))
}

// Rest writes what comes after the opening: the evidence of each finding, and what was tested.
func (d *Diagnosis) Rest(l Layout) (lines []string) {
	const indent = "   "
	if taken := d.TakenFor(); taken != "" {
		lines = append(text.Wrap(taken, l.width()), "")
	}
	for i, f := range d.Findings {
		lines = append(lines, fmt.Sprintf("%d. %s", i+1, f.Heading()))
		lines = append(lines, filled(d.Details(i, l.width()-len(indent)), indent, l.width())...)
		if !d.leads(i) {
			lines = append(lines, d.command(i, l, indent+"  ")...)
		}
		lines = append(lines, "")
	}
	for _, line := range d.Closing() {
		lines = append(lines, text.Wrap(line, l.width())...)
	}
	return lines
}

func (d *Diagnosis) command(i int, l Layout, indent string) []string {
	if flags := d.Findings[i].Remedy.Flags; flags != nil && l.Command != nil {
		return []string{indent + l.Command(i, flags)}
	}
	return nil
}

func filled(paragraphs []Paragraph, indent string, width int) (lines []string) {
	for _, p := range paragraphs {
		for _, line := range p.Fill(width - len(indent) - 1) {
			lines = append(lines, strings.TrimRight(indent+line, " "))
		}
	}
	return lines
}
