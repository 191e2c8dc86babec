package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/report"
	"optstep/tui/internal/safefile"
	"optstep/tui/internal/text"
)

type runCommand struct {
	*console
	problemFlags
	json  bool
	trace string
}

func newRun(c *console) *cobra.Command {
	r := &runCommand{console: c}
	cmd := &cobra.Command{
		Use:   "run PROBLEM",
		Short: "Run to the end, and print the iterations and a verdict",
		Long:  "Run to the end, and print the iterations and a verdict.\nThe exit status is 0 if the run converged, 1 if not, and 2 for bad input.",
		Example: `  optstep run rosenbrock -m newton
  optstep run -f 'sum((x[i] - i)^4, i = 1..n)' --n 5 --x0 0 --json
  optstep run himmelblau --x0=-1,1 --trace steps.csv`,
		RunE: r.run,
	}
	cmd.Flags().BoolVar(&r.json, "json", false, "print the result as one JSON object")
	cmd.Flags().StringVar(&r.trace, "trace", "", "write every iteration to `FILE` (.csv or .jsonl)")
	r.register(cmd)
	return cmd
}

func (r *runCommand) run(cmd *cobra.Command, args []string) error {
	ctx := cmd.Context()
	if err := r.checkOutputs(); err != nil {
		return err
	}
	loaded, err := r.load(r.console, cmd, args)
	if err != nil {
		return err
	}
	defer loaded.Close()
	run, err := loaded.Start(r.settings())
	if err != nil {
		return asFlagError(err)
	}
	result, err := r.solve(ctx, loaded, run)
	if err != nil {
		return err
	}
	if err := r.writeOutputs(ctx, run); err != nil {
		return err
	}
	return statusOf(result.Status)
}

func statusOf(status engine.Status) error {
	if status != engine.Converged {
		return errNotConverged
	}
	return nil
}

// solve runs to the end and prints the result.
func (r *runCommand) solve(ctx context.Context, loaded *problems.Loaded, run *engine.Run) (*report.Result, error) {
	meter := r.startMeter(func() string { return progressOf(run) })
	defer meter.stop()
	var table *report.Table
	if !r.json {
		table = report.NewTable(run, r.say)
	}
	for frame, err := range run.All(ctx) {
		if err = cmp.Or(err, r.failure); err != nil {
			return nil, err
		}
		if table != nil {
			table.Add(frame)
		}
	}
	result, err := report.NewResult(ctx, loaded, run)
	if meter.stop(); err != nil {
		return nil, err
	}
	if table == nil {
		if detail := report.Detail(run.Ending()); detail != "" {
			r.log(detail)
		}
		return result, report.WriteJSON(r.out, result)
	}
	table.Close(result)
	return result, nil
}

func progressOf(run *engine.Run) string {
	t := run.Timeline()
	k := t.Len() - 1
	if k < 0 {
		return "evaluating the start"
	}
	return fmt.Sprintf("iter %d  f %s  grad_norm %s", k, text.Digits(t.Value("f", k), 8), text.Short(t.Value("grad_norm", k)))
}

// checkOutputs finds a bad file name before the run rather than after it.
func (r *runCommand) checkOutputs() error {
	if r.trace == "" {
		return nil
	}
	if _, err := report.TraceFormat(r.trace); err != nil {
		return fmt.Errorf("--trace %w", err)
	}
	return safefile.Check(r.trace, true)
}

func (r *runCommand) writeOutputs(ctx context.Context, run *engine.Run) error {
	if r.trace == "" {
		return nil
	}
	meter := r.startMeter(func() string { return "writing " + r.trace })
	defer meter.stop()
	format, _ := report.TraceFormat(r.trace)
	return safefile.Write(r.trace, true, func(w io.Writer) error { return report.WriteTrace(ctx, w, run, format) })
}
