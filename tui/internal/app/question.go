package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"optstep/tui/internal/debugger"
	"optstep/tui/internal/lesson"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/text"
)

// question is one put to the room: a formula's value at the next iteration, or a choice.
type question struct {
	text    string
	choices []string        // nil for a prediction
	watch   *debugger.Watch // which only the teacher's worker may use
	branch  *debugger.Branch
	k       int // the iteration at which it was asked

	mu      sync.Mutex
	answers map[string]float64 // by student; a choice counts from 1
	settled bool
	right   float64 // NaN if there is no right answer
}

// ask puts a question, or with no words puts the last one away. It runs on the teacher's worker.
func (s *Stage) ask(ctx context.Context, session *debugger.Session, words string) (err error) {
	var q *question
	if words != "" {
		if q, err = newQuestion(ctx, session, text.Line(words)); err != nil {
			return err
		}
	}
	s.change(func() bool {
		s.question = q
		return true
	})
	return nil
}

func newQuestion(ctx context.Context, session *debugger.Session, words string) (q *question, err error) {
	const mostChoices = 6
	b := session.Branch()
	q = &question{branch: b, k: session.Cursor.K, answers: map[string]float64{}, right: math.NaN()}
	if parts := strings.Split(words, "|"); len(parts) > 1 && !strings.Contains(words, "||") {
		if len(parts) < 3 || len(parts) > 1+mostChoices {
			return nil, fmt.Errorf("ask: give 2 to %d choices, as in: ask Will f fall? | *yes | no", mostChoices)
		}
		for i, part := range parts[1:] {
			choice, right := strings.CutPrefix(strings.TrimSpace(part), "*")
			if q.choices = append(q.choices, choice); right {
				q.right = float64(i + 1)
			}
		}
		q.text = strings.TrimSpace(parts[0])
		return q, nil
	}
	if q.k < b.Last() || b.Run.Ending() != nil {
		return nil, errors.New(
			"ask: the next iteration is on the plots already, or there is none; fork here first, or go to the last")
	}
	if q.watch, err = debugger.NewWatch(words, b); err != nil {
		return nil, fmt.Errorf("ask: %w", err)
	}
	if v, err := q.watch.At(ctx, b, q.k); err != nil || v.Applies && !v.Array.Single() {
		return nil, cmp.Or(err, errors.New("ask: a prediction is one number; pick an entry, or take the norm"))
	}
	q.text = fmt.Sprintf("What will %s be at iteration %d?", words, q.k+1)
	return q, nil
}

// settle closes the question once the step has been taken, or looked into. It runs on the teacher's worker.
func (s *Stage) settle(ctx context.Context, session *debugger.Session) {
	_, _, q := s.state()
	if q == nil || q.isSettled() {
		return
	}
	stepped := session.Cursor.K > q.k || session.AtEnd() && session.Cursor.Event > 0
	if q.watch != nil {
		stepped = q.branch.Last() > q.k || q.branch.Run.Ending() != nil
	}
	if !stepped {
		return
	}
	right := q.right
	if q.watch != nil && q.branch.Last() > q.k {
		if v, err := q.watch.At(context.WithoutCancel(ctx), q.branch, q.k+1); err == nil && v.Applies {
			right = v.Value
		}
	}
	s.change(func() bool {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.settled, q.right = true, right
		return true
	})
}

func (q *question) isSettled() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.settled
}

// answer takes a student's, or a change of mind, until the question is settled.
func (q *question) answer(student string, value float64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if !q.settled {
		q.answers[student] = value
	}
}

// isRight needs the lock.
func (q *question) isRight(value float64) bool {
	return q.settled && (value == q.right || q.choices == nil && lesson.Near(value, q.right, lesson.Tolerance))
}

func (q *question) spell(value float64) string {
	if q.choices != nil {
		return fmt.Sprintf("%g. %s", value, q.choices[int(value)-1])
	}
	return text.Digits(value, 4)
}

// bar is one row of a histogram.
type bar struct {
	low, high float64
	count     int
}

// bars are the choices, or ranges of the answers.
// The closest neighbours are merged until they fit, but never a right answer with a wrong one.
func (q *question) bars(most int) (bars []bar) {
	for i := range q.choices {
		bars = append(bars, bar{low: float64(i + 1), high: float64(i + 1)})
	}
	for _, value := range slices.Sorted(maps.Values(q.answers)) {
		if q.choices != nil {
			bars[int(value)-1].count++
		} else if last := len(bars) - 1; last >= 0 && bars[last].high == value {
			bars[last].count++
		} else {
			bars = append(bars, bar{value, value, 1})
		}
	}
	for q.choices == nil && len(bars) > max(most, 3) {
		closest, least := 0, math.Inf(1)
		for i := range bars[1:] {
			a, b := bars[i], bars[i+1]
			if width := b.high/2 - a.low/2; width < least && q.isRight(a.low) == q.isRight(b.low) {
				closest, least = i, width
			}
		}
		bars = slices.Replace(bars, closest, closest+2,
			bar{bars[closest].low, bars[closest+1].high, bars[closest].count + bars[closest+1].count})
	}
	return bars
}

// histogramRows is the room for a question's bars.
const histogramRows = 6

// drawHistogram needs the lock.
func (q *question) drawHistogram(a plot.Area) {
	bars, tallest, labelWidth := q.bars(a.H), 1, min(30, a.W/2)
	for _, b := range bars {
		tallest = max(tallest, b.count)
	}
	for y, b := range bars {
		label, role := q.spell(b.low), plot.Accent
		if b.high != b.low {
			label += " to " + q.spell(b.high)
		}
		if q.isRight(b.low) {
			label, role = "✓ "+label, plot.Good
		}
		a.Sub(0, y, labelWidth, 1).Print(0, 0, role, label)
		length := (b.count*max(0, a.W-labelWidth-6) + tallest - 1) / tallest
		a.Print(labelWidth+1, y, role, strings.Repeat("█", length)+" "+strconv.Itoa(b.count))
	}
}

// outcome needs the lock.
func (q *question) outcome() (words string, winners []string) {
	for student, value := range q.answers {
		if q.isRight(value) {
			winners = append(winners, student)
		}
	}
	slices.Sort(winners)
	switch {
	case !q.settled:
		return text.Count(len(q.answers), "answer") + " so far. The next step settles it.", nil
	case math.IsNaN(q.right):
		return text.Count(len(q.answers), "answer") + ", and no right one to go by.", nil
	}
	return fmt.Sprintf("It is %s. Right: %d of %d.", q.spell(q.right), len(winners), len(q.answers)), winners
}

// drawLeading draws the teacher's part of the screen, and returns the rest.
func (s *Stage) drawLeading(a plot.Area) plot.Area {
	_, _, q := s.state()
	a.Print(a.Print(0, 0, plot.Selected, " LEADING ")+1, 0, plot.Muted,
		":ask FORMULA   :ask QUESTION | *right | wrong   :say TEXT   q ends")
	if a = a.Rows(1, 0); q == nil {
		return a
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	height := min(a.H/2, 3+len(q.bars(histogramRows)))
	inner := a.Sub(0, 0, a.W, height).Box(q.text, false)
	words, winners := q.outcome()
	inner.Print(0, 0, plot.Strong, words+" "+text.Line(strings.Join(winners, ", ")))
	q.drawHistogram(inner.Rows(1, 0))
	return a.Rows(height, 0)
}
