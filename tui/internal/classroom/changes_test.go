package classroom

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/vt"
	"pgregory.net/rapid"

	"optstep/tui/internal/plot"
)

// A terminal that is sent only the changes must end as one that is sent the last screen whole.
func TestChangesLeaveTheRightScreen(t *testing.T) {
	_ = flag.Set("rapid.seed", "18")
	const width, height = 12, 3
	rapid.Check(t, func(t *rapid.T) {
		patched, shown := vt.NewEmulator(width+1, height), ""
		for range 4 {
			a := plot.NewGrid(rapid.IntRange(1, width).Draw(t, "width"), rapid.IntRange(1, height).Draw(t, "height"), false)
			for y := range 2 * a.H {
				role := rapid.SampledFrom([]plot.Role{plot.Plain, plot.Good, plot.Selected, plot.Heading}).Draw(t, "role")
				a.Print(rapid.IntRange(0, width).Draw(t, "x"), y/2, role, rapid.StringMatching(`[am温⠂]{0,6}`).Draw(t, "text"))
			}
			next := a.Render(plot.NewTheme(plot.Dark))
			_, _ = patched.WriteString(change{shown, next, colorprofile.ANSI256}.sequences())
			shown = next
		}
		whole := vt.NewEmulator(width+1, height)
		_, _ = whole.WriteString(strings.ReplaceAll(shown, "\n", "\r\n"))
		if got, want := patched.Render(), whole.Render(); !slices.Equal(strings.Fields(got), strings.Fields(want)) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}
