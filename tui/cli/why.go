package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"optstep/engine/diagnose"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/report"
)

func newWhy(c *console) *cobra.Command {
	var flags problemFlags
	var asJSON, strict, picture bool
	var budget int
	var patchFile string
	var deadline time.Duration
	cmd := &cobra.Command{
		Use:   "why PROBLEM",
		Short: "Run, then explain the outcome and try a fix",
		Long: "Run, then find the cause of the outcome by experiment, and try a fix.\nThe exit status is 0 if the " +
			"run converged, 1 if not, and 2 for bad input.",
		Example: `  optstep why fit.py
  optstep why newton-stall
  optstep why --python model.py:loss --python-gradient model.py:grad --x0 1,2
  optstep why --python model.py:loss --iterates points.csv --json`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if budget < 0 {
				return errors.New("--budget: it needs a whole number above 0")
			}
			if err := checkPatchFile(patchFile); err != nil {
				return err
			}
			session, err := flags.openLoudly(c, cmd, args, nil)
			if err != nil {
				return err
			}
			defer session.Close()
			if patchFile != "" && session.Branch().Loaded.Call == nil {
				return errors.New("--patch goes with a script; for other problems why gives the flags to add")
			}
			result, err := c.solve(cmd.Context(), session, false)
			if err != nil {
				return err
			}
			c.muteProgram() // what it prints about the experiments' wild points says nothing of the run
			meter := c.startMeter(func() string { return "examining the run" })
			session.Doing, session.Deadline = meter.show, deadline
			diagnosis, err := session.Examine(cmd.Context(), budget)
			if meter.stop(); diagnosis == nil { // after Ctrl-C there is the report so far
				return err
			}
			if err := c.writePatch(patchFile, diagnosis); err != nil {
				return err
			}
			result.LeaveToDiagnosis()
			status := statusOf(result.Status, strict && (result.NoMinimum() || diagnosis.Verdict != diagnose.Sound))
			if strict && flags.source.As != "" {
				status = gradeOf(diagnosis)
			}
			if asJSON {
				return cmp.Or(report.WriteJSON(c.out, struct {
					*report.Result
					*report.Diagnosis
				}{result, diagnosis}), status)
			}
			layout := report.Layout{Width: c.width()}
			layout.Command = func(_ int, added []string) string { return runCommand(cmd, os.Args[1:], added) }
			c.sayAll(append(diagnosis.Opening(layout), ""))
			if picture || !cmd.Flags().Changed("picture") && c.width() > 0 {
				c.draw(c.picture(cmd.Context(), session, diagnosis))
			}
			c.sayAll(diagnosis.Rest(layout))
			c.sayAll(slices.Concat([]string{""}, result.Answer(), []string{result.Message}))
			// the top has scrolled away, and the solver's own last word may be success
			if diagnosis.Verdict == diagnose.Fault {
				c.say(fmt.Sprintf("\nDo not rely on this answer: see finding 1 (%s) above.",
					diagnosis.Findings[0].Code))
			}
			return status
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the run's object, with the findings")
	cmd.Flags().BoolVar(&strict, "strict", false, "exit with 3 if the run converged but the verdict is not sound; "+
		"with --as, exit with 0 only if the loop is that method and has no fault")
	cmd.Flags().IntVar(&budget, "budget",
		0, fmt.Sprint("spend about `N` evaluations at most; by default ", debugger.UsualBudget))
	cmd.Flags().Func("deadline", "the `TIME` that the experiments may take; by default "+debugger.UsualDeadline.String(),
		timeFlag(&deadline))
	cmd.Flags().StringVar(&patchFile, "patch", "", "also write a script's fix to this `FILE`, for patch -p1")
	cmd.Flags().BoolVar(&picture, "picture", false,
		"draw the data with the curve as it is and as fixed, or else the convergence; the default on a terminal")
	flags.register(cmd)
	return cmd
}

// gradeOf is the status for --as with --strict, which judges the code and not how far it got.
func gradeOf(d *report.Diagnosis) error {
	if slices.Contains(d.RuledOut, "wrong-update") && d.Verdict != diagnose.Fault {
		return nil
	}
	return errDoubtful
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// runCommand turns the arguments of why into a run command with flags added, ready to paste.
func runCommand(cmd *cobra.Command, args, added []string) string {
	words := slices.Concat([]string{"optstep"}, args)
	words[slices.Index(words, "why")] = "run"
	for _, flag := range append([]string{"--budget", "--deadline", "--patch", "--picture"}, added...) { // those that no longer count
		name, _, _ := strings.Cut(flag, "=")
		if i := slices.IndexFunc(words, func(word string) bool { return strings.HasPrefix(word, name+"=") }); i >= 0 {
			words = slices.Delete(words, i, i+1)
		} else if i := slices.Index(words, name); i >= 0 && name == "--picture" {
			words = slices.Delete(words, i, i+1)
		} else if i := slices.Index(words, name); i >= 0 && i+1 < len(words) && cmd.Flag(name[2:]).NoOptDefVal == "" {
			// it takes a value
			words = slices.Delete(words, i, i+2)
		}
	}
	end := slices.Index(append(words, "--"), "--") // a script's own arguments come last
	words = slices.Insert(words, end, added...)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}
