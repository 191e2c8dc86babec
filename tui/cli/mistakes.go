package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"optstep/engine"
	"optstep/problems"
)

// oneProblem refuses a second argument, and says what it was probably meant for.
func oneProblem(cmd *cobra.Command, args []string) error {
	if dash := cmd.Flags().ArgsLenAtDash(); dash == 1 || len(args) == 0 {
		return nil
	}
	if len(args) == 1 {
		return strayArgument(cmd, args[0])
	}
	cure := "quote a formula, write a start as --x0=1,2, and put a script's own arguments after --"
	isCommand := func(sub *cobra.Command) bool { return sub.Name() == args[1] }
	switch {
	case slices.ContainsFunc(engine.Methods(), func(m engine.Term) bool { return strings.EqualFold(m.Name, args[1]) }):
		cure = "a method goes after -m or --method, as in -m " + args[1]
	case slices.ContainsFunc(cmd.Root().Commands(), isCommand):
		cure = fmt.Sprintf("the command comes first, as in: optstep %s %s", args[1], args[0])
	case slices.Contains([]string{"python", "python3", "Rscript"}, args[0]):
		cure = fmt.Sprintf("give the script alone, as in: %s %s", cmd.CommandPath(), args[1])
	}
	return fmt.Errorf("one problem at a time, but got %.40q and %.40q; %s", args[0], args[1], cure)
}

// strayArgument catches a lone argument that belongs to a flag, or a file's name that lacks its ending.
func strayArgument(cmd *cobra.Command, arg string) error {
	given := cmd.Flags().Changed
	if _, err := strconv.ParseFloat(arg, 64); err == nil && given("x0") {
		return fmt.Errorf("%.40q stands alone; write a start with commas and no spaces, as in --x0=1,2", arg)
	}
	if _, err := os.Stat(arg); err == nil {
		if given("fit") && !given("data") {
			return fmt.Errorf("a fit's file goes after --data, as in --data %s", arg)
		}
		return nil
	}
	for _, ending := range []string{".py", ".R", ".ipynb", ".toml", ".optstep"} {
		if _, err := os.Stat(arg + ending); err == nil && filepath.Ext(arg) == "" && !inCatalog(arg) {
			return fmt.Errorf("unknown problem %.40q; did you mean the file %s?", arg, arg+ending)
		}
	}
	return nil
}

func inCatalog(name string) bool {
	return slices.ContainsFunc(problems.Catalog(), func(entry engine.Term) bool { return entry.Name == name })
}

// oneDash catches "-method=newton", which would be read as -m with the value "ethod=newton".
func oneDash(root *cobra.Command, args []string) error {
	for i, arg := range args {
		name, _, _ := strings.Cut(arg, "=")
		isValue := i > 0 && strings.HasPrefix(args[i-1], "-") && !strings.Contains(args[i-1], "=")
		switch {
		case arg == "--":
			return nil
		case !isValue && len(name) > 2 && name[0] == '-' && root.Flags().Lookup(name[1:]) != nil:
			return fmt.Errorf("unknown flag %s: long flags take two dashes, as in -%[1]s", name)
		}
	}
	return nil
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
	if _, err := os.Stat(args[0]); err != nil && unknown.Nearest() != "" && !inCatalog(args[0]) {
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
		return fmt.Errorf(
			"unknown flag -%s: long flags take two dashes, and a list of numbers has no spaces, as in --x0=-1.2,-1",
			short)
	}
	var known []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { known = append(known, "--"+flag.Name) })
	return fmt.Errorf("%w (see '%s --help')",
		&engine.NameError{Kind: "flag", Name: "--" + unknown.GetSpecifiedName(), Known: known}, cmd.CommandPath())
}
