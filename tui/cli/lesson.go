package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/app"
	"optstep/tui/internal/classroom"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/lesson"
	"optstep/tui/internal/progress"
	"optstep/tui/internal/text"
)

// openInClass opens a catalog problem or a formula within a class's limits. It can reach no file and no program.
func openInClass(_ context.Context, words []string) (*debugger.Session, error) {
	flags, cmd, args, err := parseWords(words)
	if err != nil {
		return nil, err
	}
	source, err := flags.sourceOf(cmd, args)
	settings, refusal := classroom.Limited(flags.settings())
	if err = cmp.Or(err, refusal); err != nil {
		return nil, err
	}
	loaded, err := classroom.Load(source)
	if err != nil {
		return nil, err
	}
	session, err := debugger.New(loaded, settings)
	return session, asFlagError(err)
}

const lessonsUsage = "a folder of your own lessons, which follow the built-in ones"

func lessonTerms(dir string) (terms []engine.Term, err error) {
	lessons, err := lesson.Load(dir)
	for _, l := range lessons {
		terms = append(terms, engine.Term{Name: l.Name, Summary: l.Title + ": " + l.Summary})
	}
	return terms, err
}

func newLesson(c *console) *cobra.Command {
	var folder, dir string
	var check bool
	cmd := &cobra.Command{
		Use:     "lesson [NAME]",
		Short:   "Take a lesson inside the debugger",
		Example: "  optstep lesson\n  optstep lesson step-size\n  optstep lesson --check --lessons my-lessons",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			course := &app.Course{Open: openInClass, Student: "you"}
			if course.Lessons, err = lesson.Load(folder); err == nil && len(args) > 0 {
				course.Begin, err = lesson.Named(course.Lessons, args[0])
			}
			if err != nil {
				return err
			}
			if check {
				return checkLessons(cmd.Context(), c, slices.DeleteFunc(course.Lessons, func(l *lesson.Lesson) bool {
					return cmp.Or(course.Begin, l) != l
				}))
			}
			if err := enrol(course, dir); err != nil {
				return err
			}
			defer func() { _ = course.Journal.Close() }() // each answer is on disk already
			return runScreen(cmd.Context(),
				app.Options{Course: course, ASCII: c.ascii, Load: problems.LoadBuiltin, Abilities: fullAbilities(nil)})
		},
	}
	cmd.Flags().StringVar(&folder, "lessons", "", lessonsUsage)
	cmd.Flags().StringVar(&dir, "dir", "",
		"the folder for your progress; by default optstep in your configuration folder")
	cmd.Flags().BoolVar(&check, "check",
		false, "solve the lessons as 20 students would get them, and report any that is broken")
	return cmd
}

func checkLessons(ctx context.Context, c *console, lessons []*lesson.Lesson) error {
	classroom.Restrict()
	broken := 0
	for _, l := range lessons {
		if err := l.Check(ctx, 20, openInClass); err != nil && ctx.Err() == nil {
			c.warn(err.Error())
			broken++
		} else if err == nil {
			c.say(fmt.Sprintf("ok  %s, %s", l.Name, text.Count(len(l.Tasks), "task")))
		}
	}
	if broken > 0 {
		return fmt.Errorf("%s to mend", text.Count(broken, "lesson"))
	}
	return nil
}

// enrol makes the user the course's student, with their progress in dir.
func enrol(course *app.Course, dir string) (err error) {
	if me, err := user.Current(); err == nil {
		course.Student = me.Username
	}
	config, _ := os.UserConfigDir() // with no home it is the working folder
	if course.Journal, err = progress.Open(cmp.Or(dir, filepath.Join(config, "optstep"))); err != nil {
		return fmt.Errorf("%w; give a folder for your progress with optstep lesson --dir", err)
	}
	return nil
}

// ownCourse is the built-in lessons, for the picker. Each answer goes to disk at once, so its journal is left open.
func ownCourse() (course *app.Course, err error) {
	course = &app.Course{Open: openInClass, Student: "you"}
	if course.Lessons, err = lesson.Load(""); err == nil {
		err = enrol(course, "")
	}
	if err != nil {
		return nil, err
	}
	return course, nil
}
