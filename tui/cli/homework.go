package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"optstep/tui/internal/lesson"
	"optstep/tui/internal/progress"
)

func newGrades(c *console) *cobra.Command {
	var dir, by, folder string
	cmd := &cobra.Command{
		Use:     "grades",
		Short:   "Write a class's progress as CSV",
		Example: "  optstep grades --dir class > grades.csv\n  optstep grades --dir class --by task",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if by != "lesson" && by != "task" {
				return fmt.Errorf("--by: got %.20q, but it needs lesson or task", by)
			}
			journal, err := progress.Read(dir)
			if errors.Is(err, fs.ErrNotExist) {
				return fmt.Errorf("--dir: %s holds no class; give the folder that 'optstep serve' was given", dir)
			}
			lessons, failure := lesson.Load(folder)
			if err = cmp.Or(err, failure); err != nil {
				return err
			}
			if by == "task" {
				return journal.WriteGradesByTask(c.out, journal.Tasks(lesson.PlacesIn(lessons)))
			}
			return journal.WriteGrades(c.out)
		},
	}
	cmd.Flags().StringVar(&dir, "dir", defaultClassDir, "the class's folder")
	cmd.Flags().StringVar(&by, "by", "lesson", "a row for each student and lesson, or each student and task")
	cmd.Flags().StringVar(&folder, "lessons", "", lessonsUsage)
	return cmd
}

func newAssign(c *console) *cobra.Command {
	var dir, due, folder string
	var a progress.Assignment
	cmd := &cobra.Command{
		Use:     "assign LESSON",
		Short:   "Make a lesson homework, marked after its due time",
		Example: "  optstep assign zigzag --dir class --due 2027-01-15T17:00 --attempts 2",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			lessons, err := lesson.Load(folder)
			if err != nil {
				return err
			}
			l, err := lesson.Named(lessons, args[0])
			if err != nil {
				return fmt.Errorf("%w; for one of your own, give its folder with --lessons", err)
			}
			if a.Due, err = parseDue(due); err != nil {
				return err
			}
			if cmd.Flags().Changed("attempts") && a.Attempts < 1 {
				return errors.New("--attempts: it needs a whole number above 0; leave it out for no limit")
			}
			if a.Lesson = l.Name; a.Due.Before(time.Now()) {
				c.warn("that time has passed, so every answer from now on is late")
			}
			if err := progress.Assign(dir, a); err != nil {
				return fmt.Errorf("--dir: %w", err)
			}
			c.say(fmt.Sprintf("%s is homework for the class in %s, due %s.",
				l.Name, dir, a.Due.Format("Mon 2 Jan 2006 15:04 MST")))
			return nil
		},
	}
	cmd.Flags().StringVar(&dir, "dir", defaultClassDir, "the class's folder")
	cmd.Flags().StringVar(&due, "due", "",
		"the `TIME`, as 2027-01-15T17:00, in this machine's zone unless one follows; a date alone means its end")
	cmd.Flags().IntVar(&a.Attempts, "attempts",
		0, "how many answers each task takes; by default any number. The last counts")
	cmd.Flags().StringVar(&folder, "lessons", "", lessonsUsage)
	return cmd
}

func parseDue(written string) (time.Time, error) {
	written = strings.Replace(strings.TrimSpace(written), " ", "T", 1)
	for _, layout := range []string{"2006-01-02T15:04", "2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", time.RFC3339} {
		if due, err := time.ParseInLocation(layout, written, time.Local); err == nil {
			return due, nil
		}
	}
	if day, err := time.ParseInLocation(time.DateOnly, written, time.Local); err == nil {
		return day.AddDate(0, 0, 1).Add(-time.Second), nil
	}
	return time.Time{}, fmt.Errorf("--due: got %.40q, but it needs a time such as 2027-01-15T17:00", written)
}
