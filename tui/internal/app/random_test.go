package app

import (
	"math/rand/v2"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/plot"
)

// driver runs a dashboard with no terminal and no second goroutine.
type driver struct {
	*Model
	d *dashboard
}

func drive(t testing.TB, loaded *problems.Loaded, settings engine.Settings, ascii bool) (*driver, error) {
	session, err := debugger.New(loaded, settings)
	if err != nil {
		return nil, err
	}
	m := New(t.Context(), Options{ASCII: ascii})
	d := newDashboard(m, session)
	m.screen = d
	return &driver{m, d}, nil
}

// send delivers a message, and does all the work that follows from it.
func (v *driver) send(msg tea.Msg) {
	v.Update(msg)
	w := v.d.worker
	for job := w.nextJob(func() {}); job != nil; job = w.nextJob(func() {}) {
		w.do(v.ctx, job.line)
		signal(w.ready)
		news, _ := w.take(v.ctx)
		news.running, news.pending = "", 0
		v.Update(newsMsg{news, v.d})
	}
}

func (v *driver) screenText() string {
	a := v.grid()
	v.screen.draw(a)
	return a.Render(&plot.Theme{})
}

func keyPress(name string) tea.KeyPressMsg {
	if code, ok := map[string]rune{"tab": tea.KeyTab, "esc": tea.KeyEscape, "enter": tea.KeyEnter, "down": tea.KeyDown}[name]; ok {
		return tea.KeyPressMsg{Code: code}
	}
	return tea.KeyPressMsg{Code: []rune(name)[0], Text: name}
}

var hostileSources = []problems.Source{
	{Formula: "log(x) + y", X0: "-1,1"},
	{Formula: "x - log(x)", X0: "10"},
	{Formula: "1/x^2 + y^2", X0: "0,1"},
	{Formula: "-exp(x + y)", X0: "0,0"},
	{Formula: "1e300*(x^2 + y^2 + z^4)", X0: "1,2,3"},
	{Formula: "1e-300*(x^2 + 3*y^2)", X0: "1,1e-8"},
	{Formula: "(x/1e300)^2 + (y*1e300)^2", X0: "1e300,1e-300"},
	{Formula: "1e300", X0: "1,2"},
	{Formula: "abs(`変数`) + sqrt(`\x1b[31m`)", X0: "1,1"},
	{Name: "rosenbrock"},
	{Name: "poisson-2d", N: 9},
	{Formula: "1e300*(x^2 + x*y + y^2)", X0: "1,2"},
	{Formula: "log(x) + 1/y + z", X0: "-1,1,9", Bounds: []string{"-2..3"}},
	{Formula: "1e-300*x", X0: "1", Bounds: []string{"0..1e300"}},
	{Formula: "-exp(1000*x) + y", X0: "0,5", L1: "1", Ball: "2"},
	{Formula: "x*log(x) + y^2 - z^4", X0: "1,1,1", SubjectTo: []string{"x + y = 0"}},
}

func TestRandomKeysAndSizes(t *testing.T) {
	keys := strings.Fields("n n n p s s s S c C g G tab tab tab z v x y ? esc down f enter enter : e [ m")
	sizes := [][2]int{{1, 1}, {2, 3}, {7, 5}, {200, 2}, {12, 60}, {39, 18}, {80, 24}, {80, 24}, {120, 40}, {200, 60}}
	random := rand.New(rand.NewPCG(1, 2))
	for _, method := range engine.Methods() {
		for _, source := range hostileSources {
			loaded, err := problems.LoadBuiltin(source)
			if err != nil {
				t.Fatal(err)
			}
			v, err := drive(t, loaded, engine.Settings{"method": method.Name, "max-iter": "20", "gtol": "0"}, random.IntN(4) == 0)
			if err != nil { // the method does not take this kind of problem
				continue
			}
			for range 16 {
				switch size := sizes[random.IntN(len(sizes))]; random.IntN(6) {
				case 0:
					v.send(tea.WindowSizeMsg{Width: size[0], Height: size[1]})
				case 1:
					v.send(tea.MouseClickMsg{X: random.IntN(v.width), Y: random.IntN(v.height), Button: tea.MouseLeft})
				default:
					v.send(keyPress(keys[random.IntN(len(keys))]))
				}
				v.check(t, method.Name+" on "+loaded.Problem.Name)
			}
		}
	}
}

func (v *driver) check(t *testing.T, what string) {
	t.Helper()
	screen := v.screenText()
	lines := strings.Split(screen, "\n")
	if len(lines) != v.height || strings.ContainsRune(screen, '\x1b') || strings.Contains(v.d.message.Text, "internal error") {
		t.Fatalf("%q at %d×%d: %s\n%s", what, v.width, v.height, v.d.message.Text, screen)
	}
	for _, line := range lines {
		if ansi.StringWidth(line) != v.width || v.options.ASCII && len(line) != v.width {
			t.Fatalf("%q at %d×%d has the line %q", what, v.width, v.height, line)
		}
	}
}
