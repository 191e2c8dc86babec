package debugger

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/array"
	"optstep/tui/internal/report"
	"optstep/tui/internal/text"
)

// Describe says in plain text what the screen would show at the cursor: where
// it is, what just happened and the displayed formulas.
func (s *Session) Describe(ctx context.Context) ([]string, error) {
	m, err := s.Moment(ctx)
	if err != nil {
		return nil, err
	}
	s.said = nil
	events := m.Events
	if m.Inside {
		s.say(fmt.Sprintf("iter %d, %s", m.Frame.K, m.Position()))
		if events = events[max(0, len(events)-1):]; s.Cursor.Line > 0 {
			lines, current := m.Now.Listing()
			events = nil
			s.say(ListingLines(lines, current)[current-1])
		}
	} else {
		s.say(fmt.Sprintf("iter %d: f is %s, grad_norm is %s",
			m.Frame.K, text.Digits(m.Frame.F, 10), text.Digits(m.Frame.GradNorm, 4)))
	}
	const most = 12
	for i, event := range events {
		if i < most/2 || i >= len(events)-most/2 || event.IsRepair() {
			s.say("  " + event.String())
		} else if i == most/2 {
			s.say("  (more events; step goes through them)")
		}
	}
	if m.Ending != nil {
		result, err := report.NewResult(ctx, s.Branch().Loaded, s.Branch().Run)
		if err != nil {
			return nil, err
		}
		if s.say(result.Message); result.Point != "minimum" {
			s.say("The command why looks for the cause, and tries a fix.")
		}
	}
	for _, w := range s.Displays {
		if err := s.sayValue(ctx, w); err != nil {
			return nil, err
		}
	}
	return s.said, nil
}

// info lists everything that the panels would show of the current iterate.
func (s *Session) info(ctx context.Context, _ string) error {
	const shown = 40
	b := s.Branch()
	m, err := s.Moment(ctx)
	if err != nil {
		return err
	}
	frame := m.Now.Point()
	rows := [][]string{{"variable", "value", "gradient"}}
	whole, _ := b.Loaded.Whole()
	point, gradient := b.point(frame)
	for i, x := range point[:min(shown, len(point))] {
		if rows = append(rows, []string{whole.Variable(i), text.Full(x)}); gradient != nil {
			rows[i+1] = append(rows[i+1], text.Full(gradient[i]))
		}
	}
	s.say(text.Table(rows)...)
	for _, quantity := range engine.Quantities() {
		reading, err := m.Now.Quantity(ctx, quantity.Name)
		if err != nil {
			return err
		}
		if reading.Applies {
			s.say((&Watch{Text: quantity.Name}).line(Value{Reading: reading, Array: array.NewNumber(reading.Value)}))
		}
	}
	for i, measure := range []func(context.Context) (*engine.Spectrum, error){frame.Hessian, m.Now.Model} {
		if spectrum, err := measure(ctx); err == nil && spectrum.Values != nil && len(spectrum.Values) <= shown {
			s.say([]string{"eigenvalues of the Hessian: ", "eigenvalues of the method's matrix: "}[i] +
				array.NewVector(spectrum.Values).Format(text.Full, shown))
		}
	}
	return nil
}

// Help explains the commands, or one command, setting, quantity, event or method.
func Help(topic string) ([]string, error) {
	var rows [][]string
	var known []string
	for _, command := range Commands() {
		if known = append(known, command.Name); topic == "" && !command.ScreenOnly || command.Name == topic {
			rows = append(rows, []string{command.Usage(), command.Summary})
		}
	}
	for _, vocabulary := range []struct {
		name  string
		terms []engine.Term
	}{
		{"quantities", engine.Quantities()}, {"events", engine.EventKinds()}, {"methods", engine.Methods()},
		{"settings", engine.SettingTerms()}, {"locals", LocalTerms()},
	} {
		known = append(known, vocabulary.name)
		for _, term := range vocabulary.terms {
			if term.Choices != nil && term.Name != "method" {
				term.Summary += ": " + strings.Join(term.Choices, ", ")
			}
			if known = append(known, term.Name); topic == vocabulary.name || topic == term.Name {
				rows = append(rows, []string{term.Name, term.Summary})
			}
		}
	}
	if rows == nil {
		return nil, &engine.NameError{Kind: "topic", Name: topic, Known: known}
	}
	if topic == "" {
		rows = append(rows, []string{"help quantities", "and likewise events, methods, settings and locals"})
	}
	if lines, err := engine.Listing(topic); err == nil {
		return slices.Concat(text.Table(rows), []string{""}, ListingLines(lines, 0)), nil
	}
	return text.Table(rows), nil
}

// LocalTerms lists the locals as they are typed.
func LocalTerms() []engine.Term {
	terms := engine.Locals()
	for i := range terms {
		terms[i].Name = "$" + terms[i].Name
	}
	return terms
}

// Complete returns the ways to finish the last word of a command line.
func Complete(line string, variables []string) (start int, options []string) {
	start = strings.LastIndexAny(line, " =(*/+<>,") + 1
	command, _ := firstWord(line[:start])
	var words []string
	add := func(terms []engine.Term, suffix string) {
		for _, term := range terms {
			words = append(words, term.Name+suffix)
		}
	}
	switch before := strings.TrimSpace(line[:start]); {
	case before == "" || before == "help" || before == "rev":
		for _, c := range Commands() {
			if name, ok := strings.CutPrefix(c.Name, strings.TrimPrefix(line[:start], "help ")); ok {
				words = append(words, name)
			}
		}
	case before == "break on":
		add(engine.EventKinds(), "")
	case command == "fork" && strings.HasSuffix(before, "="):
		for _, term := range engine.SettingTerms() {
			if strings.HasSuffix(before, " "+term.Name+"=") {
				words = term.Choices
			}
		}
	case command == "fork":
		add(engine.SettingTerms(), "=")
	case command == "profile":
		words = variables
	case command == "open":
		add(problems.Catalog(), "")
	case command == "break" || command == "print" || command == "display" || command == "set":
		add(LocalTerms(), "")
		add(engine.Quantities(), "")
		words = append(words, variables[:min(len(variables), 100)]...)
	}
	return start, slices.DeleteFunc(slices.Clone(words), func(word string) bool {
		return !strings.HasPrefix(word, line[start:])
	})
}
