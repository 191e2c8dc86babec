package script

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"optstep/internal/account"
	"optstep/problems/internal/number"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/solver"
)

const (
	inWorkers   = "it started other processes, and what solvers do there cannot be watched"
	runSerially = "run that part in the script's own process, with map in place of a pool or with one job"
)

func (s *session) skipped() []string {
	if s.plan.document == nil {
		return nil
	}
	return append(s.plan.document.Skipped, s.summary.Skipped...)
}

// noCall is the error for a script that gave nothing to examine.
func (s *session) noCall() error {
	switch {
	case s.summary.Workers:
		return errors.New("its own process called no solver, but " + inWorkers + "; " + runSerially)
	case s.summary.Ending != nil:
		return errors.New("before it called a solver, " + s.endingWords())
	case s.command.Loop.IsGiven():
		return errors.New("it ran to its end, and no loop of its own moved a point; name the loop with --loop and the point with --point")
	}
	return errors.New("it ran to its end and called no solver that optstep watches: " + solver.Watched +
		". Nor was a loop of its own seen to move a point; if it has one, name it with --loop LINE")
}

func (s *session) endingWords() string {
	e, language := s.summary.Ending, s.summary.Interpreter.Language
	place := s.inBrackets(e.Place)
	switch e.Kind {
	case protocol.Exited:
		return "it called " + fmt.Sprintf(map[bool]string{false: "sys.exit(%s)", true: "quit(status = %s)"}[s.plan.isR],
			e.Message) + place
	case protocol.Interrupted:
		return "it was still running" + place + " when its time was up; " + longerTimeout
	case protocol.Missing:
		return fmt.Sprintf("it imports %s%s, which %s does not have; "+
			"activate the script's environment, or name it with --interpreter", e.Message, place, s.plan.interpreter)
	case protocol.NoInput:
		return "it asks for input" + place + "; pipe that in, as in: echo 3 | optstep why " + s.command.Script
	case protocol.Syntax:
		return fmt.Sprintf("it is not valid %s: %s%s", language, e.Message, place)
	}
	return "it raised " + e.Message + place
}

func (s *Script) notes() (notes []string) {
	live, chosen := s.session, s.Run.Where.Number
	if len(s.Calls) > 1 && live.command.Call == 0 {
		notes = append(notes, fmt.Sprintf("this is call %d; --call N picks another. %s", chosen, listOf(s.Calls)))
	}
	if e := live.summary.Ending; e != nil && e.Call != chosen { // if it is, that is the run and no accident beside it
		notes = append(notes, "the script did not finish: "+live.endingWords())
	}
	for _, doubt := range s.Run.Doubts {
		if doubt.About == account.Capture {
			notes = append(notes, "optstep could not take this call as it was posed: "+doubt.Reason)
		}
	}
	if s.Run.Maximizes {
		notes = append(notes, "fnscale is negative, so f here is minus the function")
	}
	return notes
}

// listOf names the calls, with those in a row that differ only in their numbers as one.
func listOf(calls []Call) string {
	const most = 12
	alike := func(a, b Call) bool {
		a.Number = b.Number
		return a == b
	}
	var parts []string
	for first := 0; first < len(calls) && len(parts) <= most; {
		last, c := first, calls[first]
		for last+1 < len(calls) && alike(calls[last+1], c) {
			last++
		}
		numbers := strconv.Itoa(first + 1)
		if last > first {
			numbers += " to " + strconv.Itoa(last+1)
		}
		part := fmt.Sprintf("%s: %s (%s) %s", numbers, c.Call, c.Place(), c.Outcome)
		if c.JudgedBy != 0 {
			part += fmt.Sprintf(", judged by call %d", c.JudgedBy)
		}
		parts, first = append(parts, part), last+1
	}
	if len(parts) > most {
		parts = append(parts[:most], "…")
	}
	return "The script made " + number.Count(len(calls), "call") + ". " + strings.Join(parts, "; ")
}
