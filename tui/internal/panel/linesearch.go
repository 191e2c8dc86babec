package panel

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var lineSearch = Panel{
	Name: "search", Title: "Line search", Draw: drawLineSearch, Applies: func(s *scene.Scene) bool {
		return s.Traits.SearchesLine || s.Traits.ChoosesStep && !s.Traits.Linear && !s.Traits.Merit
	},
	Idle: func(s *scene.Scene) bool { return s.Trials() == nil && !s.Traits.SearchesLine },
	Help: "φ(α) is f along the direction of this step, or along its projected or proximal path; " +
		"for newton-kkt it is the residual. " +
		"The digits are the step lengths tried, in order. " +
		"Armijo's condition asks a trial to lie below the dashed line, so that f falls enough. " +
		"The curvature condition asks φ to have flattened, so that the step is not too short. " +
		"With a fixed step the dashed parabola is the model that the step minimizes: " +
		"if it stays above φ, f must fall. Press s to watch the trials one by one.",
}

func drawLineSearch(s *scene.Scene, c *Canvas) {
	profile, trials := s.Profile, s.Trials()
	if !s.Traits.SearchesLine && trials == nil {
		c.Notice("Press s until the method tries a step.")
		return
	}
	rows := min(max(1, len(trials)), max(1, c.H/3-1))
	chart := c.Rows(0, -rows-1)
	switch {
	case profile == nil:
		chart.Notice(pending(s, scene.ProfilePart))
	case profile.Values == nil:
		chart.Notice("There is no direction to search along.")
	default:
		drawProfile(s, chart, trials)
	}
	table := c.Rows(chart.H, 0)
	switch {
	case trials != nil:
		drawTrials(table, trials, "φ")
	case s.Direction() == nil && s.Ending == nil:
		table.Paragraph(0, plot.Muted, "This is f along −∇f. Press s to watch the method choose and try a step.")
	case profile != nil && profile.Slope0 >= 0 && !profile.Preview:
		table.Paragraph(0, plot.Bad, "No trial: the slope φ′(0) = "+text.Short(profile.Slope0)+" is not negative.")
	case s.Inside:
		table.Paragraph(0, plot.Muted, "Press s for the first trial.")
	}
}

func drawProfile(s *scene.Scene, a plot.Area, trials []scene.Trial) {
	profile := s.Profile
	reach := profile.Alphas[len(profile.Alphas)-1]
	var extent plot.Extent
	extent.Add(profile.Values...)
	// The dip is what matters, so a steep rise beyond it is cut off.
	if dip := profile.F0 - extent.Low; dip > 0 {
		extent.High = min(extent.High, profile.F0+2*dip)
		if profile.Bounds != nil {
			extent.Add(max(slices.Min(profile.Bounds), extent.Low-dip/2))
		}
	}
	margin := (extent.High/2 - extent.Low/2) / 8
	if margin == 0 {
		margin = max(math.Abs(profile.F0)*1e-15, 1e-300)
	}
	canvas := plot.NewCanvas(a.Rows(0, -1),
		plot.Window{Right: reach, Bottom: extent.Low - margin, Top: extent.High + margin})
	legend := ""
	if profile.Bounds != nil {
		for i, bound := range profile.Bounds {
			canvas.Dot(profile.Alphas[i], bound, plot.Third)
		}
		legend = "··· bound"
	} else if len(trials) > 0 {
		first := trials[0]
		if slope := cmp.Or(s.Number("c1"), 1e-4) * profile.Slope0; !math.IsNaN(first.Bound) {
			start := first.Bound - slope*first.Alpha
			canvas.Dashes(0, start, reach, start+slope*reach, plot.Third)
			legend = "··· Armijo"
		} else if s.Settings["line-search"] == "fixed" {
			for _, alpha := range profile.Alphas[:len(profile.Alphas)-1] {
				canvas.Dot(alpha, profile.F0+profile.Slope0*alpha*(1-alpha/(2*first.Alpha)), plot.Third)
			}
			legend = "··· model"
		}
	}
	canvas.Curve(profile.Alphas, profile.Values, plot.Second)
	for i, trial := range trials { // one that is out of view is shown at the edge
		height := trial.F
		if math.IsNaN(height) {
			height = math.Inf(1)
		}
		column, row, _ := canvas.CellAt(trial.Alpha, height)
		canvas.Put(column, row, trialMark(i), verdictRole(trial.Accepted))
	}
	end := a.PrintRight(a.H-1, plot.Muted, "α "+text.Digits(reach, 2))
	a.Sub(0, 0, end-1, a.H).Spans(a.H-1, plot.Span{Role: plot.Muted, Text: "0"},
		plot.Span{Role: plot.Second, Text: "φ(α)"}, plot.Span{Role: plot.Third, Text: legend})
}

// drawTrials lists the latest trials with a tick or a cross for each condition.
func drawTrials(a plot.Area, trials []scene.Trial, judged string) {
	second := [2]string{"curvature", "curv."}
	if _, ok := trials[len(trials)-1].Conditions["goldstein"]; ok {
		second = [2]string{"goldstein", "long"}
	} else if trials[0].Point != nil {
		second[1] = ""
	}
	heading, indent, gap := "  Armijo "+second[1], 4, 7
	if a.W < 21+len(heading) { // initials, then
		heading, indent, gap = " A "+second[1][:min(1, len(second[1]))], 1, 2
	}
	a.Print(0, 0, plot.Muted, " #"+text.Pad(a.Spell("α"), -9)+text.Pad(a.Spell(judged), -10)+heading)
	first := max(0, len(trials)-(a.H-1))
	for i, trial := range trials[first:] {
		role := plot.Plain
		if trial.Accepted {
			role = plot.Strong
		}
		x := a.Print(0, i+1, role, text.Pad(strconv.Itoa(first+i+1), -2)+" "+
			text.Pad(text.Short(trial.Alpha), -8)+text.Pad(text.Fixed(trial.F, 10-text.Truth(trial.F < 0)), -10))
		for j, condition := range []string{"armijo", second[0]} {
			if holds, tested := trial.Conditions[condition]; tested && holds {
				a.Put(x+indent+gap*j, i+1, '✓', plot.Good)
			} else if tested {
				a.Put(x+indent+gap*j, i+1, '✗', plot.Bad)
			}
		}
	}
}
