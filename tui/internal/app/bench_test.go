package app

import (
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"

	"optstep/engine"
	"optstep/problems"
)

// BenchmarkKeyToFrame times a key until every panel is measured and the screen is drawn, at 120×40.
func BenchmarkKeyToFrame(b *testing.B) {
	for _, history := range []int{100, 1_000_000} {
		b.Run(fmt.Sprint(history), func(b *testing.B) {
			loaded, err := problems.LoadBuiltin(problems.Source{Name: "rosenbrock"})
			if err != nil {
				b.Fatal(err)
			}
			v, err := drive(b, loaded,
				engine.Settings{"method": "gd", "line-search": "fixed", "step": "1e-5", "max-iter": strconv.Itoa(history)}, false)
			if err != nil {
				b.Fatal(err)
			}
			v.send(tea.WindowSizeMsg{Width: 120, Height: 40})
			v.send(keyPress("c"))
			var delays []time.Duration
			for b.Loop() {
				began := time.Now()
				v.send(keyPress([]string{"p", "n"}[len(delays)/50%2]))
				v.View()
				delays = append(delays, time.Since(began))
			}
			slices.Sort(delays)
			b.ReportMetric(delays[len(delays)*99/100].Seconds()*1e3, "p99-ms")
		})
	}
}
