package tui_test

import (
	"context"
	"log"
	"math"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"optstep/engine"
	"optstep/tui"
)

// These need a terminal, so TestExamplesOnATerminal runs them.

func ExampleDebug() {
	problem := &engine.Problem{
		Name:  "my valley",
		Start: []float64{-1.2, 1},
		Func:  func(x []float64) float64 { return math.Cosh(x[0]-1) + 100*(x[1]-x[0]*x[0])*(x[1]-x[0]*x[0]) },
	}
	if err := tui.Debug(context.Background(), problem, engine.Settings{"method": "bfgs"}); err != nil {
		log.Fatal(err)
	}
}

func ExampleDebug_gonum() {
	beale := functions.Beale{}
	problem := engine.FromGonum(optimize.Problem{Func: beale.Func, Grad: beale.Grad}, []float64{1, 1})
	if err := tui.Debug(context.Background(), problem, nil); err != nil {
		log.Fatal(err)
	}
}
