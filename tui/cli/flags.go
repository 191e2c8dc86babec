package cli

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/charmbracelet/x/term"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"optstep/engine"
	"optstep/problems"
)

// problemFlags are the flags that name a problem and its settings.
type problemFlags struct {
	source    problems.Source
	given     engine.Settings
	allowExec bool
	ownsInput bool                 // optstep reads standard input itself, so a script does not get it
	values    map[string]*[]string // all that each flag was given
}

func (f *problemFlags) register(cmd *cobra.Command) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.SortFlags = false
	flags.StringVarP(&f.source.Formula, "formula", "f", "", "minimize this `FORMULA`")
	flags.StringVar(&f.source.Fit, "fit", "", "fit a `MODEL` such as 'y ~ a*exp(-b*t)' to the data, by least squares")
	flags.StringArrayVar(&f.source.Equations, "equation", nil,
		"solve a system with this `EQUATION`, such as 'x^2 + y^2 = 9'; may be repeated")
	flags.StringVar(&f.source.Data, "data", "",
		"the `FILE` of data for --fit, or for sum(…) in a formula; - is standard input")
	flags.StringVar(&f.source.Sheet, "sheet", "",
		"the `NAME` of a workbook's sheet; by default the first that has the columns")
	flags.StringVar(&f.source.Lines, "lines", "",
		"take exactly the data file's lines `FIRST..LAST` as its rows, with no guess at where the table ends")
	flags.StringVar(&f.source.RowNames, "row-names", "",
		"`yes|no`: whether rows with a cell more than the header begin with a name")
	flags.StringVar(&f.source.RHS, "rhs", "", "the `FILE` of b for a Matrix Market file; by default b = A·1")
	flags.StringVar(&f.source.Python, "python", "", "minimize a Python function, given as `FILE:FUNC`")
	flags.StringVar(&f.source.PythonGradient, "python-gradient", "", "its gradient or Jacobian, as `FILE:FUNC`")
	flags.StringVar(&f.source.PythonHessian, "python-hessian", "", "its Hessian, as `FILE:FUNC`")
	flags.StringVar(&f.source.Exec, "exec", "", "minimize what a shell `COMMAND` answers, one JSON line each way")
	flags.StringVar(&f.source.Interpreter, "interpreter", "",
		"the `PATH` of the Python or Rscript to use, or of its environment; "+
			"by default a .venv beside the script, its #! line, or the first on the PATH")
	flags.IntVar(&f.source.Call, "call", 0, "stop a script at its `N`th call of a solver; "+
		"by default all are screened, and the first of the worst kind is taken")
	flags.IntVar(&f.source.Loop, "loop", 0, "take the script's own loop that begins at this `LINE`; "+
		"by default the worst of its loops is taken if it calls no solver")
	flags.StringVar(&f.source.Point, "point", "", "the `NAMES` under which that loop holds its point, such as w,b")
	flags.StringVar(&f.source.Objective, "objective", "", "the `NAME` of the function or the variable that is its f")
	flags.StringVar(&f.source.As, "as", "", "the `METHOD` that it is meant to be")
	flags.Func("timeout", "the `TIME` that a program may take over one answer, or a script over its run, "+
		"such as 90s; by default a minute at first, then 20 times its slowest and at least 20s", timeFlag(&f.source.Timeout))
	flags.StringVar(&f.source.Iterates, "iterates", "",
		"step through the points in this `FILE`, one a row, in place of running a method")
	flags.StringVar(&f.source.X0, "x0", "", "the `START`: 1,2 in the order of the variables' names, or a=1,b=2")
	flags.IntVar(&f.source.N, "n", 0, "the length `N` of vector variables such as x[i]")
	flags.StringArrayVar(&f.source.Params, "param", nil, "set a constant, as `NAME=VALUE`; may be repeated")
	flags.StringArrayVar(&f.source.Bounds, "bounds", nil,
		"limit variables, as `NAME=LOW..HIGH`, such as x=0..1,y=0..inf; with no name, all of them; may be repeated")
	flags.StringVar(&f.source.L1, "l1", "", "add `WEIGHT`·‖x‖₁ to f")
	flags.StringVar(&f.source.Ball, "ball", "", "keep ‖x‖₂ within this `RADIUS`")
	flags.StringArrayVar(&f.source.SubjectTo, "subject-to",
		nil, "a `CONSTRAINT` such as 'x + 2*y = 1', '0 <= x*y <= 1' or 'x[i] <= x[i+1], i = 1..n-1'; may be repeated")
	flags.StringArrayVar(&f.source.Fix, "fix",
		nil, "hold a variable at its start, or at a value, as `NAME[=VALUE]`; may be repeated")
	flags.StringVar(&f.source.Sigma, "sigma", "",
		"divide each row's residual by this `FORMULA`, such as a column of errors")
	flags.BoolVar(&f.source.AbsoluteSigma, "absolute-sigma",
		false, "sigma is the true error, so standard errors are not scaled by the fit")
	flags.BoolVar(&f.source.Likelihood, "likelihood",
		false, "f is a negative log-likelihood, so its inverse Hessian gives standard errors")
	flags.BoolVar(&f.source.Intervals, "intervals",
		false, "add 95% profile intervals to the result of a fit or a likelihood")
	flags.BoolVar(&f.allowExec, "allow-exec", false, "let a recording start the program that it names")
	flags.VisitAll(func(flag *pflag.Flag) { flag.Annotations = map[string][]string{groupKey: {problemGroup}} })
	cmd.Flags().SortFlags = false
	cmd.Flags().AddFlagSet(flags)

	f.given = engine.Settings{}
	for _, term := range engine.SettingTerms() {
		f.registerSetting(cmd, term)
	}
	f.watchRepeats(cmd)
	cmd.Args, cmd.ValidArgsFunction = oneProblem, completeProblem
}

func (f *problemFlags) registerSetting(cmd *cobra.Command, term engine.Term) {
	shorthand, summary := "", term.Summary
	switch {
	case term.Name == "method":
		shorthand, summary = "m", summary+"; see 'optstep list methods'"
	case term.Choices != nil:
		summary += " [" + strings.Join(term.Choices, ", ") + "]"
	}
	if term.Default != "" {
		summary += " (default " + term.Default + ")"
	}
	flag := cmd.Flags().VarPF(settingValue{f.given, term.Name}, term.Name, shorthand, summary)
	flag.Annotations = map[string][]string{groupKey: {settingGroup}}
	if isSwitch(term) {
		flag.NoOptDefVal = "true"
	}
	// The only error is for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(term.Name,
		cobra.FixedCompletions(term.Choices, cobra.ShellCompDirectiveNoFileComp))
}

func isSwitch(term engine.Term) bool { return slices.Equal(term.Choices, []string{"true", "false"}) }

// joinSwitches turns "--textbook false" into "--textbook=false".
// A flag that needs no value would not take the next word.
func joinSwitches(args []string) (joined []string) {
	terms := engine.SettingTerms()
	for i, arg := range args {
		if arg == "--" {
			return append(joined, args[i:]...)
		}
		if i > 0 && (arg == "true" || arg == "false") &&
			slices.ContainsFunc(terms, func(term engine.Term) bool {
				return isSwitch(term) && args[i-1] == "--"+term.Name
			}) {
			joined[len(joined)-1] += "=" + arg
		} else {
			joined = append(joined, arg)
		}
	}
	return append([]string{}, joined...)
}

// settingValue is a flag that writes to the settings; the engine checks it.
type settingValue struct {
	settings engine.Settings
	name     string
}

func (v settingValue) String() string { return v.settings[v.name] }
func (v settingValue) Type() string   { return "VALUE" }

func (v settingValue) Set(text string) error {
	if strings.TrimSpace(text) == "" {
		return errors.New("it needs a value")
	}
	if v.name == "method" { // books write BFGS
		text = strings.ToLower(text)
	}
	v.settings[v.name] = text
	return nil
}

func (f *problemFlags) settings() engine.Settings { return maps.Clone(f.given) }

// namesProblem reports whether anything on the command line is about a problem.
func (f *problemFlags) namesProblem(cmd *cobra.Command, args []string) bool {
	named := len(args) > 0
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		named = named || append(flag.Annotations[groupKey], "")[0] == problemGroup
	})
	return named
}

// timeFlag reads a time, in which a bare number is seconds.
func timeFlag(into *time.Duration) func(string) error {
	return func(value string) (err error) {
		if _, bare := strconv.ParseFloat(value, 64); bare == nil {
			value += "s"
		}
		if *into, err = time.ParseDuration(value); err != nil || *into <= 0 {
			return errors.New("it needs a time above 0, such as 90s or 5m")
		}
		return nil
	}
}

// sourceOf completes the source with the command's argument.
func (f *problemFlags) sourceOf(cmd *cobra.Command, args []string) (problems.Source, error) {
	source := f.source
	source.X0 = f.start()
	if !f.ownsInput && !term.IsTerminal(os.Stdin.Fd()) {
		source.Stdin = os.Stdin
	}
	if dash := cmd.Flags().ArgsLenAtDash(); dash == 1 {
		source.Args = args[1:]
	}
	if len(args) > 0 {
		source.Name = args[0]
	}
	if cmd.Flags().Changed("n") && source.N < 1 {
		return source, fmt.Errorf("--n: got %d, but it needs a whole number above 0", source.N)
	}
	return source, nil
}

// asFlagError names a bad setting as the flag that gave it.
func asFlagError(err error) error {
	if bad, ok := errors.AsType[*engine.SettingError](err); ok {
		return fmt.Errorf("--%w", bad)
	}
	return err
}

func completeProblem(_ *cobra.Command, args []string,
	typed string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	for _, entry := range problems.Catalog() {
		if len(args) == 0 && strings.HasPrefix(entry.Name, typed) {
			names = append(names, cobra.CompletionWithDesc(entry.Name, entry.Summary))
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}
