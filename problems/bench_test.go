package problems_test

import (
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"

	"optstep/problems"
)

// BenchmarkFit times an iteration of lm with five parameters.
func BenchmarkFit(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint("rows=", rows), func(b *testing.B) {
			var data strings.Builder
			data.WriteString("t,y\n")
			for i := range rows {
				t := 10 * float64(i) / float64(rows)
				fmt.Fprintf(&data, "%.6f,%.6f\n", t, 3*math.Exp(-1.3*t)+2*math.Exp(-0.2*t)+0.5+0.01*math.Sin(float64(i*i%9973)))
			}
			loaded := load(b,
				problems.Source{Fit: "y ~ a*exp(-b*t) + c*exp(-d*t) + g", Data: write(b, "d.csv", data.String()), X0: "2,1,1,0.1,0"})
			iterations := 0
			for b.Loop() {
				iterations += finish(b, loaded, nil).Last.K
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(b.Elapsed().Seconds()/float64(iterations), "s/iteration")
			b.ReportMetric(float64(memory.Sys)/(1<<20), "MB-peak")
		})
	}
}
