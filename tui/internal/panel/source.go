package panel

import (
	"slices"
	"strconv"
	"strings"

	"optstep/engine/diagnose"
	"optstep/problems"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/report"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var source = Panel{
	Name: "source", Title: "Source", Draw: drawSource, Scrolls: true,
	Applies: func(s *scene.Scene) bool { return s.Loaded.Call != nil },
	Idle:    func(s *scene.Scene) bool { return !s.Branch().RunsScript() },
	Help: "Your functions, with what each line gives at this iterate, and ▸ your call of the solver. " +
		"An array is shown by its least and its greatest value, and → is what a line returns or stores. " +
		"A line that did not run is dim. At the end of the run, ^ marks what the verdict rests on. " +
		"print and break take these names; write function.name where one has another meaning, as x has. " +
		"In a loop of your own ▸ is the line that has just run, and your names come first.",
}

// codeRow is one row of the panel: a line or a part of one, what it gave, or what the verdict says of it.
type codeRow struct {
	line   *problems.SourceLine // nil for the rows after its first
	role   plot.Role
	text   string
	values string
}

func drawSource(s *scene.Scene, c *Canvas) {
	if !s.SourceSought {
		c.Notice(pending(s, scene.SourcePart))
		return
	}
	if len(s.Source) == 0 {
		c.Notice("There is no source to show.")
		return
	}
	margin := 3 + len(strconv.Itoa(slices.MaxFunc(s.Source, func(a, b problems.SourceLine) int { return a.Line - b.Line }).Line))
	body := c.Sub(margin-1, 0, c.W, c.H)
	rows := codeRows(s, body, s.Source)
	if len(rows) > c.H {
		rows = codeRows(s, body, withoutRemarks(s.Source))
	}
	// What is at fault is kept in view, and scrolling goes from there.
	at := slices.IndexFunc(rows, func(row codeRow) bool { return row.line != nil && markOn(s, row.line) != nil })
	if current := slices.IndexFunc(rows, func(row codeRow) bool { return row.line != nil && row.line.Call }); s.Branch().RunsLoop() {
		at = firstOf(map[bool]int{true: current, false: -1}[s.Ending == nil], at, slices.IndexFunc(rows, func(row codeRow) bool {
			return row.line != nil && row.line.Line == s.Loaded.Loop.Line
		})+c.H/2-1)
	}
	home := max(0, min(at+1-c.H/2, len(rows)-c.H))
	c.Scroll += home
	first := c.scrolled(len(rows), c.H)
	c.Scroll -= home
	for y, row := range rows[first:min(len(rows), first+c.H)] {
		body.Print(0, y, row.role, row.text)
		body.PrintRight(y, plot.Accent, row.values)
		if row.line == nil {
			continue
		}
		c.Print(1, y, plot.Muted, text.Pad(strconv.Itoa(row.line.Line), 3-margin))
		if hasBreakpoint(s, row.line.Line) {
			c.Put(0, y, '◆', plot.Bad)
		} else if row.line.Call {
			c.Put(0, y, '▸', plot.Heading)
		}
	}
	if first+c.H < len(rows) {
		c.Put(0, c.H-1, '↓', plot.Accent)
	}
}

// firstOf returns the first index that was found.
func firstOf(indexes ...int) int {
	return indexes[max(0, slices.IndexFunc(indexes, func(i int) bool { return i >= 0 }))]
}

func codeRows(s *scene.Scene, a plot.Area, lines []problems.SourceLine) (rows []codeRow) {
	for i := range lines {
		line, mark := &lines[i], markOn(s, &lines[i])
		if s.Ending == nil { // what it says is of the end point
			mark = nil
		}
		if i > 0 && (line.File != lines[i-1].File || line.Cell != lines[i-1].Cell) {
			rows = append(rows, codeRow{role: plot.Muted, text: fileLabel(line)})
		}
		if strings.TrimSpace(line.Text) != "" {
			rows = append(rows, rowsOfLine(a, line, mark)...)
		}
	}
	return rows
}

// withoutRemarks leaves out the lines that are only a comment, or a part of a docstring.
func withoutRemarks(lines []problems.SourceLine) (code []problems.SourceLine) {
	quoted := false
	for _, line := range lines {
		words := strings.TrimSpace(line.Text)
		opens := strings.HasPrefix(words, `"""`) || strings.HasPrefix(words, "'''")
		if !quoted && !opens && !strings.HasPrefix(words, "#") {
			code = append(code, line)
		} else if (quoted || opens) && (strings.Count(words, `"""`)+strings.Count(words, "'''"))%2 == 1 {
			quoted = !quoted
		}
		quoted = quoted && line.Values == ""
	}
	return code
}

func fileLabel(line *problems.SourceLine) string {
	if line.Cell > 0 {
		return "cell " + strconv.Itoa(line.Cell)
	}
	return text.Line(line.File)
}

// markOn returns the verdict's mark on a line, or nil.
func markOn(s *scene.Scene, line *problems.SourceLine) *diagnose.Mark {
	if s.Diagnosis == nil || s.Diagnosis.Verdict != diagnose.Fault {
		return nil
	}
	for _, mark := range s.Diagnosis.Findings[0].Marks {
		if mark.File == line.File && mark.Cell == line.Cell && mark.Line == line.Line && mark.Note != "" {
			return &mark
		}
	}
	return nil
}

func rowsOfLine(a plot.Area, line *problems.SourceLine, mark *diagnose.Mark) (rows []codeRow) {
	code := report.SourceText(line.Text)
	words := strings.TrimLeft(code, " ")
	indent := code[:min((len(code)-len(words)+1)/2, a.W/4)] // halved, since the panel is narrow
	inner, role := a.Sub(0, 0, a.W-len(indent), 1), plot.Plain
	if line.Call {
		role = plot.Strong
	} else if !line.Ran {
		role = plot.Muted
	}
	parts, under := inner.Wrap(words), []string(nil)
	if mark != nil {
		parts, role = parts[:1], plot.Strong
		parts[0], under = report.Pointed(*mark, inner.W)
	}
	for _, part := range parts {
		rows = append(rows, codeRow{role: role, text: indent + part})
	}
	rows[0].line = line
	for _, part := range under {
		rows = append(rows, codeRow{role: plot.Bad, text: indent + part})
	}
	values := text.Line(line.Values)
	if last := &rows[len(parts)-1]; a.Measure(last.text+values)+2 <= a.W {
		last.values = values
	} else if values != "" {
		for _, part := range packed(a.Sub(len(indent)+2, 0, a.W, 1), strings.SplitAfter(values, "; ")) {
			rows = append(rows, codeRow{role: plot.Accent, text: indent + "  " + part})
		}
	}
	return rows
}

// packed fills rows with whole items, and breaks only one that is too long for a row.
func packed(a plot.Area, items []string) (rows []string) {
	for _, item := range items {
		if last := len(rows) - 1; last >= 0 && a.Measure(rows[last]+strings.TrimSpace(item)) < a.W {
			rows[last] = strings.TrimSpace(rows[last]) + " " + item
		} else {
			rows = append(rows, a.Wrap(strings.TrimSpace(item))...)
		}
	}
	return rows
}
