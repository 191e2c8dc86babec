package cli

import (
	"context"
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"optstep/tui/internal/app"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/report"
	"optstep/tui/internal/text"
)

// compared is one entry of the array that `compare --json` prints.
type compared struct {
	With string `json:"with"`
	*report.Result
}

func newCompare(c *console) *cobra.Command {
	var flags problemFlags
	var files outputs
	var asJSON bool
	var with []string
	cmd := &cobra.Command{
		Use:   "compare PROBLEM --with CONFIGURATION --with CONFIGURATION …",
		Short: "Run several configurations side by side",
		Long: "Run several configurations side by side: on the dashboard in a terminal, " +
			"else as a table.\nOther settings apply to every configuration that can use them.",
		Example: `  optstep compare rosenbrock --with bfgs --with 'gd line-search=armijo'
  optstep compare poisson-2d --with precond=none --with precond=ic0 --plot cg.svg`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(with) == 0 {
				return errors.New("name what to compare, as in --with bfgs --with 'gd line-search=armijo'")
			}
			if app.HasTerminal() && !asJSON && files == (outputs{}) {
				options := c.screenOptions(&flags)
				options.First = "finish"
				return openScreen(cmd.Context(), options, func(ctx context.Context) (*debugger.Session, error) {
					return flags.open(ctx, cmd, args, with)
				})
			}
			if err := files.check(); err != nil {
				return err
			}
			session, err := flags.openLoudly(c, cmd, args, with)
			if err != nil {
				return err
			}
			defer session.Close()
			if err := c.compare(cmd.Context(), session, asJSON); err != nil {
				if cmd.Context().Err() != nil {
					files.keepSoFar(cmd.Context(), c, session)
				}
				return err
			}
			return files.write(cmd.Context(), c, session)
		},
	}
	cmd.Flags().StringArrayVar(&with, "with",
		nil, "a `CONFIGURATION`: a method, then any KEY=VALUE as for fork; may be repeated")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print an array of the objects that run prints")
	files.register(cmd, false)
	flags.register(cmd)
	return cmd
}

func (c *console) compare(ctx context.Context, session *debugger.Session, asJSON bool) error {
	var results []compared
	rows := [][]string{{"with", "status", "point", "iterations", "f evals", "gradients", "Hessians", "f", "grad_norm"}}
	for i, b := range session.Branches {
		session.Current = i
		r, err := c.solve(ctx, session, false)
		if err != nil {
			return err
		}
		results = append(results, compared{b.Label, r})
		rows = append(rows, []string{text.Line(b.Name()), string(r.Status),
			r.Point, strconv.Itoa(r.Iterations), strconv.Itoa(r.Evaluations.F),
			strconv.Itoa(r.Evaluations.Gradient), strconv.Itoa(r.Evaluations.Hessian),
			text.Digits(float64(r.F), 10), text.Short(float64(r.GradNorm))})
	}
	if session.Current = 0; asJSON {
		return report.WriteJSON(c.out, results)
	}
	if report.HasConstraints(session.Branch().Run.Problem()) {
		addStandings(rows, results, session.Branches)
	}
	c.sayAll(text.Table(rows, 3, 4, 5, 6, 7, 8, 9))
	return nil
}

// addStandings gives each row its violation, and marks those whose f is not to be compared.
func addStandings(rows [][]string, results []compared, branches []*debugger.Branch) {
	rows[0] = append(rows[0], "violation", "")
	for i, b := range branches {
		violation, standing := "", ""
		if v := results[i].Violation; v != nil {
			violation = text.Short(float64(*v))
		}
		if !b.Run.Ending().Last.Feasible() {
			standing = "infeasible"
		}
		rows[i+1] = append(rows[i+1], violation, standing)
	}
}
