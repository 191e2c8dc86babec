package lesson

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"optstep/engine"
	"optstep/engine/diagnose"
	"optstep/problems/formula"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/progress"
)

// Opener makes a session from the words of a command line.
type Opener func(ctx context.Context, words []string) (*debugger.Session, error)

// Posed is a task as one student gets it.
type Posed struct {
	Task
	// Choices are in this student's order.
	Choices []string
	open    Opener
}

var placeholder = regexp.MustCompile(`\{[^{}]+\}`)

const answerMark = "{answer}"

// Pose varies the i-th task for a student, the same way every time.
func (l *Lesson) Pose(i int, student string, open Opener) (p *Posed, err error) {
	lot := func(of string) []byte {
		sum := sha256.Sum256([]byte(progress.Fold(student) + "\x00" + l.Name + "\x00" + of))
		return sum[:]
	}
	pick := func(of string, count int) int { return int(binary.BigEndian.Uint32(lot(of)) % uint32(count)) }
	constants := map[string]float64{}
	for name, values := range l.Vary {
		constants[name] = values[pick(name, len(values))]
	}
	p = &Posed{Task: l.Tasks[i], open: open}
	p.Problem, p.Wrong = p.Problems[pick(p.Problems[0], len(p.Problems))], slices.Clone(p.Wrong)
	texts := []*string{
		&p.Problem, &p.First, &p.Say, &p.Hint, &p.Reason, &p.Value, &p.When, &p.Goal, &p.Solution, &p.Right,
	}
	for i := range p.Wrong {
		texts = append(texts, &p.Wrong[i])
	}
	for _, words := range texts {
		*words = placeholder.ReplaceAllStringFunc(*words, func(mark string) string {
			if mark == answerMark && words == &p.Reason {
				return mark
			}
			v, failure := evaluate(mark[1:len(mark)-1], constants)
			if failure != nil {
				err = fmt.Errorf("in %s: %w", mark, failure)
			}
			return strconv.FormatFloat(v, 'g', 6, 64)
		})
	}
	if p.Kind == Choose {
		p.Choices = append([]string{p.Right}, p.Wrong...)
	}
	for _, code := range p.Causes {
		choice, failure := causeChoice(code)
		p.Choices, err = append(p.Choices, choice), cmp.Or(err, failure)
	}
	slices.SortFunc(p.Choices, func(a, b string) int { return bytes.Compare(lot(a), lot(b)) })
	return p, err
}

func causeChoice(code string) (string, error) {
	unknown := &engine.NameError{Kind: "cause", Name: code}
	for _, term := range diagnose.Codes() {
		if term.Name == code {
			return code + ": " + term.Summary, nil
		}
		unknown.Known = append(unknown.Known, term.Name)
	}
	return "", unknown
}

func evaluate(source string, constants map[string]float64) (float64, error) {
	expr, err := formula.Parse(source)
	if err != nil {
		return 0, err
	}
	fn, err := expr.Compile(formula.Scope{Constants: constants})
	if err != nil {
		return 0, err
	}
	return fn.Value(nil), nil
}

// Start opens the task's problem afresh.
func (p *Posed) Start(ctx context.Context) (*debugger.Session, error) {
	words, err := debugger.Words(p.Problem)
	if err != nil {
		return nil, err
	}
	return p.open(ctx, words)
}
