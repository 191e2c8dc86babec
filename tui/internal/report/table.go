package report

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"optstep/engine"
	"optstep/tui/internal/text"
)

// Table prints the iterations as they come: all of the first hundred, then
// every tenth, every hundredth and so on, and the last.
type Table struct {
	say     func(line string)
	run     *engine.Run
	printed int
}

const tableRow = "%7s %19s %10s %10s %10s %8s  %s"

// NewTable prints the heading.
func NewTable(run *engine.Run, say func(line string)) *Table {
	say(text.Cut(text.Line(run.Problem().Name), 200, "…") + "  " + Method(run.Settings()))
	say(fmt.Sprintf(tableRow, "k", "f", "grad_norm", "alpha", "step_norm", "evals", "events"))
	return &Table{say: say, run: run, printed: -1}
}

// Add prints the row of iteration k, if it is due one.
func (t *Table) Add(ctx context.Context, k int) error {
	stride := 1
	for 100*stride < k {
		stride *= 10
	}
	if k%stride != 0 {
		return nil
	}
	frame, err := t.run.Timeline().Seek(ctx, k)
	if err == nil {
		t.row(frame)
	}
	return err
}

func (t *Table) row(f *engine.Frame) {
	cell := func(name string) string {
		if reading, _ := f.Quantity(context.Background(), name); reading.Applies {
			return fmt.Sprintf("%.3e", reading.Value)
		}
		return ""
	}
	var repairs []string
	for _, event := range f.Events {
		if event.IsRepair() && !slices.Contains(repairs, event.Kind()) {
			repairs = append(repairs, event.Kind())
		}
	}
	line := fmt.Sprintf(tableRow, strconv.Itoa(f.K), fmt.Sprintf("%.11e", f.F), cell("grad_norm"), cell("alpha"), cell("step_norm"),
		strconv.Itoa(f.Evaluations.F), strings.Join(repairs, ", "))
	t.say(strings.TrimRight(line, " "))
	t.printed = f.K
}

// Close prints the last row, the answer and the verdict.
func (t *Table) Close(result *Result) {
	ending := t.run.Ending()
	if t.printed != ending.Last.K {
		t.row(ending.Last)
	}
	t.say("")
	for _, line := range result.Answer() {
		t.say(line)
	}
	t.say("")
	for _, event := range ending.Events {
		if result.Status != engine.Converged && (event.IsRepair() || event.Kind() == "direction") {
			t.say(event.String())
		}
	}
	t.say(result.Message)
}

// Answer lists the variables, f and the cost.
func (r *Result) Answer() []string {
	const shown = 40
	var rows [][]string
	for i, name := range r.Variables[:min(shown, len(r.X))] {
		rows = append(rows, []string{text.Line(name), "= " + text.Digits(r.X[i], 12)})
		if r.StdErrors != nil && r.Status == engine.Converged {
			rows[i] = append(rows[i], standardError(r.StdErrors[i]))
		}
	}
	lines := text.Table(rows)
	if len(r.X) > shown {
		lines = append(lines, fmt.Sprintf("… and %d more variables, which --json lists", len(r.X)-shown))
	}
	return append(lines, fmt.Sprintf("f = %s, after evaluating f %d, the gradient %d and the Hessian %s",
		text.Digits(float64(r.F), 12), r.Evaluations.F, r.Evaluations.Gradient, text.Count(r.Evaluations.Hessian, "time")))
}

func standardError(v float64) string {
	switch {
	case math.IsInf(v, 0):
		return "(not determined by the data)"
	case v == 0:
		return ""
	case math.IsNaN(v):
		return "(too few rows for a standard error)"
	}
	return "± " + text.Digits(v, 5) + " (standard error)"
}
