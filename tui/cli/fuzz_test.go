package cli

import (
	"context"
	"testing"
	"time"

	"optstep/tui/internal/classroom"
	"optstep/tui/internal/debugger"
)

// Command lines go through the opener that reaches no file and no program.
func FuzzCommandLine(f *testing.F) {
	classroom.Restrict()
	for _, seed := range []string{
		"rosenbrock -m newton --modify=flip --x0=-1.2,1", "-f 'sum(x[i]^2, i = 1..n)' --n 3 --x0 1,... --bounds x=0..1 --l1 2",
		"quadratic --param lambda1=5 --subject-to 'x + y = 1' --scale auto",
		"-f x*y --x0 x=1,y=2 --ball 1", "poisson-2d --n 9 --precond ic0",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, line string) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		words, _ := debugger.Words(line)
		if s, err := openInClass(ctx, words); err == nil {
			if _, err := s.Execute(ctx, "next 2"); err != nil && ctx.Err() == nil {
				t.Errorf("it opened, but cannot step: %v", err)
			}
		}
	})
}
