package app

import (
	"flag"
	"math"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"
	"pgregory.net/rapid"

	"optstep/engine"
	"optstep/problems"
)

func onScreen(t testing.TB, source problems.Source, settings engine.Settings, width, height int, keys string) *driver {
	t.Helper()
	loaded, err := problems.LoadBuiltin(source)
	if err != nil {
		t.Fatal(err)
	}
	v, err := drive(t, loaded, settings, false)
	if err != nil {
		t.Fatal(err)
	}
	v.send(tea.WindowSizeMsg{Width: width, Height: height})
	v.press(keys)
	return v
}

// press sends keys, and runs what follows a colon as a command.
func (v *driver) press(keys string) {
	keys, command, _ := strings.Cut(keys, ":")
	for _, key := range strings.Fields(keys) {
		v.send(keyPress(key))
	}
	if command != "" {
		v.d.execute(command)
		v.send(nil)
	}
}

func (v *driver) shows(t *testing.T, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if screen := v.screenText(); !strings.Contains(screen, phrase) {
			t.Fatalf("the screen lacks %q:\n%s", phrase, screen)
		}
	}
}

var rosenbrock = problems.Source{Name: "rosenbrock"}

func TestThePathIsNeverHidden(t *testing.T) {
	_ = flag.Set("rapid.seed", "16")
	_ = flag.Set("rapid.checks", "40")
	_ = flag.Set("rapid.nofailfile", "true")
	rapid.Check(t, func(r *rapid.T) {
		source := problems.Source{Name: rapid.SampledFrom([]string{"rosenbrock", "himmelblau"}).Draw(r, "problem")}
		method := rapid.SampledFrom([]string{"gd", "bfgs", "trust-dogleg", "nelder-mead",
			"hooke-jeeves", "newton", "projected-bfgs", "sqp"}).Draw(r, "method")
		if method == "projected-bfgs" || method == "sqp" {
			source.Bounds = []string{"-1.5..0.7"}
		}
		keys := rapid.SliceOfN(rapid.SampledFrom([]string{"n n n", "n", "s", "v", ">", "<"}), 1, 8).Draw(r, "keys")
		v := onScreen(t, source, engine.Settings{"method": method}, 120, 40, strings.Join(keys, " "))
		screen := v.screenText()
		rows, m := strings.Split(screen, "\n"), v.d.scene.Map
		canvas := v.d.targets[1].chart
		for i := range m.U {
			if column, row, inside := canvas.CellAt(m.U[i], m.V[i]); inside {
				if mark := []rune(rows[canvas.Y+row])[canvas.X+column]; !strings.ContainsRune("•●○★BWcCN123456789+", mark) {
					r.Fatalf("iterate %d is under %q:\n%s", i, mark, screen)
				}
			}
		}
	})
}

func TestTheFirstScreenHasTheAlgorithmAndTheMatrices(t *testing.T) {
	bowl := problems.Source{Formula: "x^2 + 2*y^2", X0: "4,3"}
	v := onScreen(t, bowl, engine.Settings{"method": "bfgs", "line-search": "armijo", "textbook": "true"}, 120, 40, "s s")
	v.shows(t, "Path", "Convergence", "Line search", "Hessian", "BFGS matrix", "Locals", "▸ 5", "178 ≤ 33.98 ✗")
	v.press("n :break line 5")
	v.shows(t, "Step size", "α 0.5", "1.056*", "0.6294*", "◆  5", "◆ line 5")
	if screen := onScreen(t, bowl, engine.Settings{"method": "gd"}, 120, 40, "n").screenText(); strings.Contains(screen, "Hessian") {
		t.Errorf("gd uses no Hessian:\n%s", screen)
	}
}

func TestASmallScreenFollowsTheEvent(t *testing.T) {
	v := onScreen(t, rosenbrock, engine.Settings{"method": "newton"}, 80, 24, "n")
	v.shows(t, "Path", "Convergence", "s step", "c continue", "w why")
	for _, title := range []string{"Hessian", "Path", "Line search"} {
		v.press("s")
		v.shows(t, title, "Algorithm")
	}
	v.press(":fork gd")
	v.shows(t, "-1.175")
}

func TestASaddleIsNotCalledConverged(t *testing.T) {
	onScreen(t, problems.Source{Formula: "x^2 - y^2 + y^4", X0: "1,0"}, nil, 80, 24, "c").shows(t, "SADDLE")
}

// Exact steepest descent from this start multiplies f by (49/51)² at every step, so f − f* is a straight line to the end.
func TestLinearConvergenceDoesNotDive(t *testing.T) {
	source := problems.Source{Formula: "1 + x^2 + 50*y^2", X0: "50,1"}
	for _, most := range []string{"40", "10000"} {
		v := onScreen(t, source, engine.Settings{"method": "gd", "line-search": "exact", "max-iter": most, "gtol": "1e-3"}, 120, 40, "c")
		s := v.d.scene
		if (s.Floor == nil) != (most == "40") {
			t.Fatalf("after %s steps f* is %v", most, s.Floor)
		}
		for k := 0; s.Floor != nil && k <= s.Last; k++ {
			if gap := s.Floor.Above(s.Timeline().Value("f", k)); math.Abs(gap/(2550*math.Pow(49.0/51, float64(2*k)))-1) > 0.06 {
				t.Fatalf("f − f* is drawn as %g at k = %d", gap, k)
			}
		}
	}
}

func TestTheModelOfAQuadraticIsItsLevelCurve(t *testing.T) {
	m := onScreen(t, problems.Source{Formula: "x^2 + x*y + 2*y^2", X0: "4,3"}, engine.Settings{"method": "newton"}, 120, 40, "").d.scene.Map
	for i, x := range m.Model.X {
		if y := m.Model.Y[i]; !(math.Abs(x*x+x*y+2*y*y-46) < 1e-9) {
			t.Fatalf("(%g, %g) is not on f = 46", x, y)
		}
	}
	if len(m.Model.X) < 100 {
		t.Errorf("the ellipse has %d points", len(m.Model.X))
	}
}

func TestBasinsOfADoubleWell(t *testing.T) {
	settings := engine.Settings{"method": "gd", "line-search": "fixed", "step": "0.05"}
	v := onScreen(t, problems.Source{Formula: "(x^2 - 1)^2/4 + y^2", X0: "0.1,1"}, settings, 80, 24, "< :basins")
	b, w := v.d.scene.Map.Basins, v.d.scene.Map.Window
	for i, of := range b.Of {
		x := w.Left + (w.Right-w.Left)*(float64(i%b.Columns)+0.5)/float64(b.Columns)
		if of < 0 || math.Abs(b.Ends[of][0]-math.Copysign(1, x)) > 1e-6 {
			t.Fatalf("from x = %g it goes to end %d of %v", x, of, b.Ends)
		}
	}
	v.shows(t, "2 ends")
}
