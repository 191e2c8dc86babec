package panel

import (
	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
)

var programLog = Panel{
	Name: "log", Title: "Log", Draw: drawLog, Text: true, Scrolls: true, Applies: func(s *scene.Scene) bool {
		return len(s.Loaded.Log()) > 0
	},
	Help: "What your program printed, latest last. It includes calls made to draw the panels, and does not rewind.",
}

func drawLog(s *scene.Scene, c *Canvas) {
	var lines []string
	for _, line := range s.Loaded.Log() {
		lines = append(lines, c.Wrap(line)...)
	}
	last := max(0, len(lines)-c.H)
	c.Scroll = max(-last, min(c.Scroll, 0)) // 0 follows the end
	for y, line := range lines[last+c.Scroll:] {
		c.Print(0, y, plot.Plain, line)
	}
}
