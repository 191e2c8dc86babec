package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"optstep/engine"
	"optstep/engine/diagnose"
	"optstep/internal/account"
	"optstep/problems"
	"optstep/tui/internal/text"
)

// Diagnosis is what `why --json` adds to a run's object.
type Diagnosis struct {
	Verdict   diagnose.Verdict    `json:"verdict"`
	Findings  []Finding           `json:"findings"`
	Untested  []diagnose.Untested `json:"untested"`
	Starts    int                 `json:"starts_tried"`
	RuledOut  []string            `json:"ruled_out"`
	Spent     int                 `json:"probe_evaluations"`
	Budget    int                 `json:"probe_budget"`
	SearchCut string              `json:"search_cut,omitempty"`
	// For a script: the place of its call, and what ran it.
	Place   string            `json:"-"`
	Script  *problems.Script  `json:"-"`
	Loop    *problems.Loop    `json:"-"`
	Reading *problems.Reading `json:"-"` // of the data file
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
	Place       *Place            `json:"place,omitempty"`
	Slip        string            `json:"slip,omitempty"`
	Marks       []diagnose.Mark   `json:"-"`
	Headline    string            `json:"-"`
}

// Remedy has flags, or arguments and a patch only if a run with them was made and ended well.
type Remedy struct {
	Advice     string            `json:"advice"`
	Flags      []string          `json:"flags,omitempty"`
	Arguments  map[string]string `json:"arguments,omitempty"`
	F          *Number           `json:"f,omitempty"`
	Iterations *int              `json:"iterations,omitempty"`
	// A patch is a diff, or a notebook's cell and its new text.
	Patch string `json:"patch,omitempty"`
	Cell  int    `json:"cell,omitempty"`
	Text  string `json:"text,omitempty"`

	Change *engine.Change  `json:"-"`
	Edit   *diagnose.Patch `json:"-"`
}

// Tried reports whether there is a change that was run and ended well.
func (r Remedy) Tried() bool { return r.Flags != nil || r.Edit != nil }

// FirstTried returns the index of the first finding that has one, or −1.
func (d *Diagnosis) FirstTried() int {
	return slices.IndexFunc(d.Findings, func(f Finding) bool { return f.Remedy.Tried() })
}

// NewDiagnosis lays a report out, with flags for each tested remedy.
func NewDiagnosis(r *diagnose.Report, budget int, flags func(diagnose.Remedy) []string) *Diagnosis {
	d := &Diagnosis{
		Verdict: r.Verdict, Findings: []Finding{}, Untested: append([]diagnose.Untested{}, r.Untested...),
		RuledOut: append([]string{}, r.RuledOut...), Starts: r.Starts, Spent: r.Evaluations, Budget: budget,
		SearchCut: r.SearchCut,
	}
	for _, found := range r.Findings {
		f := Finding{
			Code: found.Code, Severity: "note",
			Since: found.Since, Headline: found.Headline, Explanation: found.Explanation,
			Evidence: map[string]Number{}, Subjects: append([]string{}, found.Subjects...),
			Remedy: Remedy{Advice: found.Remedy.Advice},
			Place:  placeOf(found.Marks), Marks: found.Marks, Slip: found.Slip,
		}
		if found.Fault {
			f.Severity = "fault"
		}
		for name, v := range found.Evidence {
			f.Evidence[name] = Number(v)
		}
		if tried := found.Remedy; tried.Change != nil {
			f.Remedy = Remedy{
				Advice: tried.Advice, Flags: flags(tried), F: new(Number(tried.F)),
				Iterations: &tried.Iterations, Change: tried.Change,
			}
		} else if patch := tried.Patch(); patch != nil {
			f.Remedy = Remedy{
				Advice: tried.Advice, Arguments: tried.Arguments(), F: new(Number(tried.F)),
				Patch: patch.Diff, Cell: patch.Cell, Text: patch.Text, Edit: patch,
			}
		}
		d.Findings = append(d.Findings, f)
	}
	return d
}

// Heading is a finding's first line.
func (f Finding) Heading() string {
	return fmt.Sprintf("%s (%s, from iteration %d)", f.Code, f.Severity, f.Since)
}

// Summary gives the verdict, and its cause or its grounds.
func (d *Diagnosis) Summary() (verdict, grounds string) {
	switch d.Verdict {
	case diagnose.Fault:
		return "Verdict: fault (" + d.Findings[0].Code +
			"). Do not rely on this answer as it stands.", d.Findings[0].Headline
	case diagnose.Unknown:
		return d.unknownSummary()
	}
	verdict = "Verdict: sound. Nothing is wrong that these tests can find."
	if d.Starts == 0 {
		return verdict, "A stronger method finds nothing clearly lower."
	}
	if slices.ContainsFunc(d.Findings, func(f Finding) bool { return f.Code == "local-minimum" }) {
		return verdict, "A stronger method finds nothing clearly lower nearby; see the note on other starts."
	}
	return verdict, "A stronger method finds nothing clearly lower, and nor did " +
		text.Count(d.Starts, "other start") + "."
}

// doubts introduce the reasons that are about a script, and not about a cause.
var doubts = map[account.Subject]string{
	account.Capture:    "optstep could not take this call as it was posed, because ",
	account.OtherCalls: "The script as a whole is not cleared, because ",
	account.OwnMethod:  "The loop is not cleared, because ",
	account.Complaint:  "The call is not cleared, because ",
}

func doubtIn(u diagnose.Untested) string {
	if opening := doubts[account.Subject(u.Code)]; opening != "" {
		return opening + u.Reason + "."
	}
	return ""
}

func (d *Diagnosis) unknownSummary() (verdict, grounds string) {
	verdict = "Verdict: unknown. No fault was found, but the answer has not been cleared."
	if d.Untested[0].Code == string(account.Capture) {
		verdict = "Verdict: unknown. Nothing was tested."
	}
	if grounds = doubtIn(d.Untested[0]); grounds != "" {
		return verdict, grounds
	}
	return verdict, text.Count(len(d.Untested), "cause") +
		" that could spoil it went untested, because " + d.Untested[0].Reason + "."
}

// TakenFor says what was taken for what in a loop of the script's own, or is "".
func (d *Diagnosis) TakenFor() string {
	l := d.Loop
	if l == nil {
		return ""
	}
	words := fmt.Sprintf("Your loop (%s) moves %s", d.Place, strings.Join(l.Variables, ", "))
	if l.Objective != "" && l.Origin == "" {
		words += " to minimize " + l.Objective
	} else if l.Origin != "" {
		words += "; " + l.Origin
	}
	if l.Words == "" {
		return text.Line(words + ". As it stands, its steps are those of no method that optstep knows.")
	}
	return text.Line(words + ". It was taken for " + l.Words + ".")
}

// aboutScript says how many of a script's calls were looked at, and what ran it.
func (d *Diagnosis) aboutScript() (lines []string) {
	s := d.Script
	if s == nil {
		return nil
	}
	if len(s.Calls) > 1 && s.Screened > 0 && d.Loop == nil {
		lines = append(lines, fmt.Sprintf("Of the script's %d calls, %d were screened, and call %d (%s) was examined.",
			len(s.Calls), s.Screened, s.Picked, d.Place))
	}
	versions := []string{s.Interpreter.Language + " " + s.Interpreter.Version}
	for _, name := range slices.Sorted(maps.Keys(s.Interpreter.Libraries)) {
		versions = append(versions, name+" "+s.Interpreter.Libraries[name])
	}
	return append(lines, fmt.Sprintf("It was run by %s (%s).", s.Interpreter.Path, strings.Join(versions, ", ")))
}

// trust says how far the function itself was looked into.
func (d *Diagnosis) trust() string {
	switch {
	case slices.Contains(d.RuledOut, "code-slip"):
		return "Your code has none of the common slips, but beyond that the function was taken on trust"
	case d.Script != nil:
		return "No code of yours was traced, so the function itself was taken on trust"
	}
	return "The function itself was taken on trust"
}

// Closing says what was not tested, what was ruled out, and at what cost.
func (d *Diagnosis) Closing() (lines []string) {
	lines = dataWarning(d.Reading)
	var reasons []string
	codes := map[string][]string{}
	for i, untested := range d.Untested {
		if doubt := doubtIn(untested); doubt != "" {
			if i > 0 || d.Verdict != diagnose.Unknown { // or the summary has given it
				lines = append(lines, doubt)
			}
			continue
		}
		if codes[untested.Reason] == nil {
			reasons = append(reasons, untested.Reason)
		}
		codes[untested.Reason] = append(codes[untested.Reason], untested.Code)
	}
	for _, reason := range reasons {
		lines = append(lines, "Not tested: "+strings.Join(codes[reason], ", ")+", because "+reason+".")
	}
	if d.SearchCut != "" {
		lines = append(lines, "Only "+text.Count(d.Starts, "other start")+" could be tried, because "+d.SearchCut+".")
	}
	if d.Verdict == diagnose.Sound {
		lines = append(lines, d.trust()+": if it is not the one that you meant, nor is this answer.")
	}
	explained := d.Verdict == diagnose.Fault && d.Findings[0].Code != "cause-not-found"
	if !explained && len(d.RuledOut) > 0 {
		lines = append(lines, "Ruled out: "+strings.Join(d.RuledOut, ", ")+".")
	}
	return append(append(lines, d.aboutScript()...),
		fmt.Sprintf("The experiments took about %s, of a budget of %d.", text.Count(d.Spent, "evaluation"), d.Budget))
}
