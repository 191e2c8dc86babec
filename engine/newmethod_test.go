//go:build unix

package engine_test

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/charmbracelet/x/vt"
	"github.com/creack/pty"

	"optstep/engine"
	"optstep/engine/diagnose"
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method"
	"optstep/engine/internal/method/descent"
	"optstep/problems"
	"optstep/tui/cli"
)

// coordinate is the "one file" of a new method: it goes down along the steepest variable.
type coordinate struct{ broken bool }

func (r coordinate) Direction(_ *core.Env, at core.Point) (descent.Proposal, *core.Stop) {
	p := make([]float64, len(at.X))
	for i, g := range at.G {
		if linalg.MaxAbs([]float64{g}) == linalg.MaxAbs(at.G) {
			p[i] = -g
		}
	}
	if r.broken {
		p = p[:len(p)+1]
	}
	return descent.Proposal{Name: "The steepest axis", P: p}, nil
}

func (coordinate) Learn(*core.Env, descent.Move) {}
func (coordinate) Forget(*core.Env) bool         { return false }
func (r coordinate) Clone() descent.Rule         { return r }
func (coordinate) Holds([]float64) bool          { return false }
func (coordinate) Floats() int                   { return 0 }

// register adds its "one row".
func register(t *testing.T, rule coordinate) {
	before := method.Table
	t.Cleanup(func() { method.Table = before })
	method.Table = append(method.Table, &method.Row{
		Name: "coordinate", Family: "line search", Summary: "descend along the steepest variable",
		Traits: method.ChoosesStep | method.SearchesLine | method.GradientStep | method.FirstOrder,
		Start:  descent.With(func(*core.Env, core.Point) descent.Rule { return rule }),
		Uses:   []string{"line-search", "step", "c1", "c2"},
	})
}

func TestANewMethodStepsAndRewinds(t *testing.T) {
	register(t, coordinate{})
	p := typed("x^2 + 2*y^2", "4,3")
	frames, end := solve(p, "coordinate line-search=exact")
	endsAs(t, end, engine.Converged)
	near(t, "x₁", frames[1].X, 1e-12, 4, 0)
	run := must(engine.Start(p, settings("coordinate line-search=exact history=0")))
	must(run.Finish(background))
	if got, want := fingerprint(must(run.Timeline().Seek(background, 1))), fingerprint(frames[1]); got != want {
		t.Errorf("rewinding gives %s, want %s", got, want)
	}
}

func TestANewMethodIsDiagnosed(t *testing.T) {
	register(t, coordinate{})
	run := must(engine.Start(typed("x^2 + 2*y^2", "4,3"), settings("coordinate line-search=fixed step=0.6")))
	first := must(diagnose.Examine(background, run, diagnose.Options{})).Findings[0]
	if first.Code != "step-too-large" || first.Evidence["stable_below"] != 0.5 || first.Remedy.Change == nil {
		t.Errorf("got %+v", first)
	}
}

func TestANewMethodIsDrawn(t *testing.T) {
	if os.Getenv("BE_OPTSTEP") != "" {
		register(t, coordinate{})
		os.Args = []string{"optstep", "rosenbrock", "-m", "coordinate"}
		os.Exit(cli.Main())
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run", t.Name())
	cmd.Env = append(os.Environ(), "BE_OPTSTEP=1", "TERM=xterm-256color")
	terminal, screen := must(pty.StartWithSize(cmd, &pty.Winsize{Cols: 160, Rows: 50})), vt.NewEmulator(160, 50)
	go func() { _, _ = io.Copy(terminal, screen) }() // its replies
	timeout := time.AfterFunc(30*time.Second, func() { _ = cmd.Process.Kill() })
	defer timeout.Stop()
	for _, step := range [][2]string{{"", "iter 0"}, {"n", "The steepest axis"}, {"s", "φ(α)"}, {"g", "At the start"}} {
		must(terminal.WriteString(step[0]))
		for buffer := make([]byte, 1<<16); !strings.Contains(screen.String(), step[1]); {
			n, err := terminal.Read(buffer)
			if err != nil {
				t.Fatalf("the screen lacks %q:\n%s", step[1], screen.String())
			}
			must(screen.Write(buffer[:n]))
		}
	}
	must(terminal.WriteString("q"))
	_, _ = io.Copy(screen, terminal) // until it leaves
	if err := errors.Join(cmd.Wait(), terminal.Close()); err != nil {
		t.Error(err)
	}
}

func TestOurOwnPanicIsReportedAsOurBug(t *testing.T) {
	register(t, coordinate{broken: true})
	formula := loaded(problems.Source{Formula: "x^2 + y^2", X0: "1,1"})
	formula.Start, formula.Variables = []float64{1}, nil // its compiled code now reads past x
	for place, run := range map[string]*engine.Run{
		"coordinate.Direction": must(engine.Start(typed("x^2", "1"), settings("coordinate"))),
		"problems/formula":     must(engine.Start(formula, nil)),
	} {
		ending, err := run.Finish(background)
		if err == nil || !strings.Contains(err.Error(), "internal error in optstep") || !strings.Contains(err.Error(), place) {
			t.Errorf("want a bug with %s on its stack, got %v and %+v", place, err, ending)
		}
	}
}
