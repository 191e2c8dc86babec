package cli

import (
	"cmp"

	"github.com/spf13/cobra"
)

func newRoot(c *console) *cobra.Command {
	var flags problemFlags
	var inBatch bool
	root := &cobra.Command{
		Use:   "optstep [PROBLEM]",
		Short: "A stepping debugger for numerical optimization",
		Long: "optstep steps, pauses and rewinds an optimization method, and shows why it does what it does.\n" +
			"With no problem it opens a picker. In the debugger, ? explains the keys and the panels.",
		Example: `  optstep                                        pick a problem and a method
  optstep rosenbrock -m newton                   debug a problem from the catalog
  optstep -f 'x^4 + x*y + (1+y)^2' --x0=0,0      debug a formula
  optstep fit.py                                 step through your own solver's run
  optstep why fit.py                             find out why it stalls
  optstep lesson                                 learn the methods, hands on
  optstep run rosenbrock --json                  run to the end, with no screen`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		RunE: func(cmd *cobra.Command, args []string) error {
			if inBatch {
				return batch(c, &flags, cmd, args)
			}
			return debug(c, &flags, cmd, args)
		},
	}
	root.Flags().BoolVar(&inBatch, "batch", false, "the debugger as plain text, with commands on standard input")
	flags.register(root)
	root.Args = func(cmd *cobra.Command, args []string) error {
		return cmp.Or(mistypedCommand(cmd, args), oneProblem(cmd, args))
	}
	root.PersistentFlags().BoolVar(&c.ascii, "ascii", false, "print nothing past ASCII")
	root.SetFlagErrorFunc(explainFlagError)
	root.SetUsageFunc(func(cmd *cobra.Command) error { return usage(c, cmd) })
	root.AddCommand(newRun(c), newWhy(c), newCompare(c), newShow(c),
		newList(c), newLesson(c), newServe(c), newAssign(c), newGrades(c))
	addHelpTopics(c, root)
	return root
}
