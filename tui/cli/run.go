package cli

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"optstep/engine"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/report"
	"optstep/tui/internal/text"
)

func newRun(c *console) *cobra.Command {
	var flags problemFlags
	var files outputs
	var asJSON, strict bool
	cmd := &cobra.Command{
		Use:   "run PROBLEM",
		Short: "Run to the end, and print the iterations and a verdict",
		Long: "Run to the end, and print the iterations and a verdict.\nThe exit status is 0 if the run converged, " +
			"1 if not, and 2 for bad input.",
		Example: `  optstep run rosenbrock -m newton
  optstep run -f 'sum((x[i] - i)^4, i = 1..n)' --n 5 --x0 0 --json
  optstep run --fit 'y ~ a*exp(-b*t)' --data decay.csv --x0 a=1,b=0.1
  optstep run himmelblau --x0=-1,1 --trace steps.csv --plot report.pdf`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := files.check(); err != nil {
				return err
			}
			session, err := flags.openLoudly(c, cmd, args, nil)
			if err != nil {
				return err
			}
			defer session.Close()
			if err := files.spareInputs(session.Branch().Loaded.Inputs); err != nil {
				return err
			}
			result, err := c.solve(cmd.Context(), session, !asJSON)
			if cmd.Context().Err() != nil {
				files.keepSoFar(cmd.Context(), c, session)
			}
			if err == nil && asJSON {
				err = report.WriteJSON(c.out, result)
			}
			if err != nil {
				return err
			}
			return cmp.Or(files.write(cmd.Context(), c, session), statusOf(result.Status, strict && result.NoMinimum()))
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as one JSON object")
	cmd.Flags().BoolVar(&strict, "strict", false, "exit with 3 if the run converged to a saddle or a maximum")
	files.register(cmd, true)
	flags.register(cmd)
	return cmd
}

func statusOf(status engine.Status, doubtful bool) error {
	if status != engine.Converged {
		return errNotConverged
	}
	if doubtful {
		return errDoubtful
	}
	return nil
}

// solve runs the current branch to its end, printing the table if asked.
func (c *console) solve(ctx context.Context, session *debugger.Session, withTable bool) (*report.Result, error) {
	b := session.Branch()
	meter := c.startMeter(func() string { return progressOf(b.Run) })
	defer meter.stop()
	var table *report.Table
	if withTable {
		table = report.NewTable(b.Run, c.say)
	}
	for k := 0; c.failure == nil; k++ {
		reached, err := b.Reach(ctx, k, func() {})
		if err == nil && reached && table != nil {
			err = table.Add(ctx, k)
		}
		if err != nil {
			return nil, err
		}
		if !reached {
			break
		}
	}
	if c.failure != nil {
		return nil, c.failure
	}
	result, err := report.NewResult(ctx, b.Loaded, b.Run)
	if err == nil && b.Loaded.Intervals {
		err = result.AddIntervals(ctx, b.Loaded, b.Run, meter.show)
	}
	if meter.stop(); err != nil {
		return nil, err
	}
	if detail := report.Detail(b.Run.Ending()); table != nil {
		table.Close(result)
	} else if detail != "" {
		c.log(detail)
	}
	return result, nil
}

func progressOf(run *engine.Run) string {
	t := run.Timeline()
	k := t.Len() - 1
	if k < 0 {
		return "evaluating the start"
	}
	return fmt.Sprintf("iter %d  f %s  grad_norm %s",
		k, text.Digits(t.Value("f", k), 8), text.Short(t.Value("grad_norm", k)))
}
