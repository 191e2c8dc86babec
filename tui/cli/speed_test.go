package cli

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/optimize"

	"optstep/problems"
)

// runGonum is the command "gonum METHOD N ITERATIONS", on the same functions that optstep is given.
func runGonum() {
	n, _ := strconv.Atoi(os.Args[2])
	iterations, _ := strconv.Atoi(os.Args[3])
	loaded, err := problems.LoadBuiltin(problems.Source{Name: "chained-rosenbrock", N: n})
	if err != nil {
		log.Fatal(err)
	}
	p := loaded.Problem
	method := map[string]optimize.Method{"bfgs": &optimize.BFGS{}, "lbfgs": &optimize.LBFGS{Store: 10}}[os.Args[1]]
	settings := &optimize.Settings{MajorIterations: iterations + 1, Converger: optimize.NeverTerminate{}} // it counts the start
	result, _ := optimize.Minimize(optimize.Problem{Func: p.Func, Grad: func(g, x []float64) { p.Exact.Evaluate(g, x) }},
		p.Start, settings, method)
	fmt.Printf("iter %d:\n", result.MajorIterations-1)
}

// BenchmarkAgainstGonum times an iteration in fresh processes, with recording on: the median time of a long run, less that of one step.
func BenchmarkAgainstGonum(b *testing.B) {
	for _, c := range []struct {
		method        string
		n, iterations int
	}{{"lbfgs", 1000, 2000}, {"lbfgs", 100_000, 100}, {"bfgs", 1000, 100}} {
		b.Run(fmt.Sprintf("%s/n=%d", c.method, c.n), func(b *testing.B) {
			own := func(k int) time.Duration {
				cmd := exec.Command("optstep", "--batch", "chained-rosenbrock", "--n", strconv.Itoa(c.n), "-m", c.method)
				cmd.Stdin = strings.NewReader(fmt.Sprintf("next %d\n", k))
				return timeToReach(b, cmd, k)
			}
			peer := func(k int) time.Duration {
				return timeToReach(b, exec.Command("gonum", c.method, strconv.Itoa(c.n), strconv.Itoa(k)), k)
			}
			var ours, theirs []time.Duration
			for b.Loop() {
				ours, theirs = append(ours, own(c.iterations)-own(1)), append(theirs, peer(c.iterations)-peer(1))
			}
			each := func(times []time.Duration) float64 {
				slices.Sort(times)
				return times[len(times)/2].Seconds() * 1e6 / float64(c.iterations-1)
			}
			b.ReportMetric(each(ours), "µs/iter")
			b.ReportMetric(each(theirs), "gonum-µs/iter")
			b.ReportMetric(each(ours)/each(theirs), "ratio")
		})
	}
}

func timeToReach(b *testing.B, cmd *exec.Cmd, k int) time.Duration {
	began := time.Now()
	if output, err := cmd.Output(); err != nil || !strings.Contains(string(output), fmt.Sprintf("iter %d:", k)) {
		b.Fatalf("%v did not reach iteration %d: %v: %.300s", cmd.Args, k, err, output)
	}
	return time.Since(began)
}
