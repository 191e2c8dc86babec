package problems

import (
	"maps"
	"slices"

	"optstep/engine"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/script"
)

// Loop is a method that a script has of its own, with what was taken for what.
type Loop struct {
	File string `json:"file"`
	Line int    `json:"line"`
	Cell int    `json:"cell,omitempty"`
	// Variables and Objective are the script's own names for x and f, and Method is one of [engine.Methods].
	// The last two are empty where none was found.
	Variables []string `json:"variables"`
	Objective string   `json:"objective,omitempty"`
	Method    string   `json:"method,omitempty"`
	Passes    int      `json:"passes"`
	// Words names the method in full, or is empty. Origin is a clause on what f is, if it is not simply the Objective.
	Words, Origin string `json:"-"`
	// Settings make the engine's method take the loop's steps, as far as they are known.
	Settings engine.Settings `json:"-"`

	film  *loop.Film
	names []string
}

func newLoop(s *script.Script) *Loop {
	own, where := s.Loop, s.Run.Where
	if own == nil {
		return nil
	}
	return &Loop{
		File: where.File, Line: where.Line, Cell: where.Cell, Variables: own.Variables, Objective: own.Objective, Method: own.Method,
		Passes: own.Passes, Words: own.Words, Origin: own.Origin, Settings: maps.Clone(own.Settings), film: own.Film,
		names: own.Film.Names(),
	}
}

// Listing returns the loop and the functions that it calls, so many events into the step that leaves iteration k.
// With none, the values are those of the pass that led there. Call marks the line that has just run.
func (l *Loop) Listing(k, events int) (lines []SourceLine) {
	words, ran, current := l.film.Words(loop.Moment{K: k, Lines: events})
	for i, line := range l.film.Text {
		lines = append(lines, SourceLine{line.File, line.Line, line.Cell, line.Text, words[i], ran[i], i == current})
	}
	return lines
}

// Local is one of a script's names with its numbers, row by row.
type Local struct {
	Name    string
	Shape   []int
	Numbers []float64
}

// Locals returns what the script's names hold at such a moment, in the order of their names.
// A function's are there as "function.name" too. The numbers must not be written.
func (l *Loop) Locals(k, events int) (locals []Local) {
	all := l.film.Locals(loop.Moment{K: k, Lines: events})
	for _, name := range slices.Sorted(maps.Keys(all)) {
		locals = append(locals, Local{name, all[name].Shape, all[name].Numbers})
	}
	return locals
}
