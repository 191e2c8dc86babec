package engine

import (
	"optstep/engine/internal/config"
	"optstep/engine/internal/core"
	"optstep/engine/internal/method"
	"optstep/engine/internal/moment"
)

// Term is one word of a vocabulary: a method, setting, quantity, event or reason.
type Term struct {
	Name    string
	Summary string
	// Group is a method's family, "recorded" or "measured" for a quantity, a reason's
	// status, and "repair" for an event in which the method left its plain course.
	Group   string
	Choices []string // the words that a setting accepts
	Default string   // of a setting; empty if it depends on the run
}

// Methods lists the methods.
func Methods() []Term {
	var terms []Term
	for _, m := range method.Table {
		terms = append(terms, Term{Name: m.Name, Summary: m.Summary, Group: m.Family})
	}
	return terms
}

// SettingTerms lists the keys of [Settings].
func SettingTerms() []Term {
	var terms []Term
	for _, s := range config.Table {
		terms = append(terms, Term{Name: s.Name, Summary: s.Help(), Choices: s.Choices(), Default: s.Default})
	}
	return terms
}

// Quantities lists the names that [Frame.Quantity] accepts. A [Timeline] keeps
// the recorded ones for every iteration; the measured ones cost extra work.
func Quantities() []Term {
	var terms []Term
	for _, q := range core.Quantities {
		group := "recorded"
		if q.Measured {
			group = "measured"
		}
		terms = append(terms, Term{Name: q.Name, Summary: q.Summary, Group: group})
	}
	return terms
}

// Locals lists the names that [Moment.Local] accepts.
func Locals() []Term {
	var terms []Term
	for _, local := range moment.Names {
		terms = append(terms, Term{Name: local.Name, Summary: local.Summary})
	}
	return terms
}

// EventKinds lists the values of [Event.Kind].
func EventKinds() []Term {
	var terms []Term
	for _, kind := range core.Kinds {
		term := Term{Name: kind.Name, Summary: kind.Summary}
		if kind.Repair {
			term.Group = "repair"
		}
		terms = append(terms, term)
	}
	return terms
}

// Reasons lists the values of an [Ending]'s Reason.
func Reasons() []Term {
	var terms []Term
	for _, info := range core.Reasons {
		terms = append(terms, Term{Name: string(info.Reason), Summary: info.Summary, Group: string(info.Status)})
	}
	return terms
}

// NameError reports a word that is not among those known, and suggests the nearest.
type NameError struct {
	Kind  string // what the word should have named, such as "method"
	Name  string
	Known []string
}

func (e *NameError) Error() string { return (*core.NameError)(e).Error() }

// Nearest returns the known word that was probably meant, or "".
func (e *NameError) Nearest() string { return (*core.NameError)(e).Nearest() }
