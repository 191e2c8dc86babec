package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"optstep/engine"
	"optstep/problems"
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
	root.AddCommand(newRun(c), newWhy(c), newCompare(c), newShow(c), newList(c), newLesson(c), newServe(c), newAssign(c), newGrades(c))
	addSettingsTopic(c, root)
	return root
}

// mistypedCommand catches "optstep rnu rosenbrock".
func mistypedCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	unknown := &engine.NameError{Kind: "command", Name: args[0]}
	for _, command := range root.Commands() {
		if !command.Hidden {
			unknown.Known = append(unknown.Known, command.Name())
		}
	}
	if _, err := os.Stat(args[0]); err != nil && unknown.Nearest() != "" &&
		!slices.ContainsFunc(problems.Catalog(), func(entry engine.Term) bool { return entry.Name == args[0] }) {
		return unknown
	}
	return nil
}

// explainFlagError adds the nearest flag to a complaint about an unknown one.
func explainFlagError(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	}
	if short := unknown.GetSpecifiedShortnames(); short != "" {
		return fmt.Errorf("unknown flag -%s: long flags take two dashes, and a list of numbers has no spaces, as in --x0=-1.2,-1", short)
	}
	var known []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { known = append(known, "--"+flag.Name) })
	return fmt.Errorf("%w (see '%s --help')", &engine.NameError{Kind: "flag", Name: "--" + unknown.GetSpecifiedName(), Known: known}, cmd.CommandPath())
}
