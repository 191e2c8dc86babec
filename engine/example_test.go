package engine_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"optstep/engine"
)

func ExampleRun_All() {
	problem := &engine.Problem{
		Start: []float64{1},
		Func:  func(x []float64) float64 { return 2 * x[0] * x[0] },
		Grad:  func(grad, x []float64) { grad[0] = 4 * x[0] },
	}
	run, err := engine.Start(problem, engine.Settings{"method": "gd", "line-search": "armijo"})
	if err != nil {
		log.Fatal(err)
	}
	for frame, err := range run.All(context.Background()) {
		if err != nil {
			log.Fatal(err)
		}
		for _, event := range frame.Events {
			fmt.Println(event)
		}
	}
	fmt.Println(run.Ending().Status)
	// Output:
	// The direction −∇f points straight downhill, with length 4.
	// α = 1 rejected: f rose to 18; Armijo needs f ≤ 1.998. Backtracking gives α = 0.5.
	// α = 0.5 rejected: f stayed at 2. Backtracking gives α = 0.25.
	// α = 0.25 accepted: f fell from 2 to 0, enough for Armijo.
	// converged
}

func ExampleFromGonum() {
	ctx, beale := context.Background(), functions.Beale{}
	run, err := engine.Start(engine.FromGonum(optimize.Problem{Func: beale.Func, Grad: beale.Grad}, []float64{1, 1}), nil)
	if err != nil {
		log.Fatal(err)
	}
	ending, err := run.Finish(ctx)
	if err != nil {
		log.Fatal(err)
	}
	first, err := run.Timeline().Seek(ctx, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("from f = %.3f to x = %.4f\n", first.F, ending.Last.X)
	// Output: from f = 14.203 to x = [3.0000 0.5000]
}
