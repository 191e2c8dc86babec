package market

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"optstep/problems/internal/number"
)

// maxOrder is the limit on rows and columns.
const maxOrder = 10_000_000

type reader struct {
	rest string
	line int

	array, pattern, symmetric bool
	rows, columns, count      int
	entries                   []Entry
	sides                     [2]bool // below and above the diagonal
}

// Read parses the text of a Matrix Market file.
func Read(text string) (*Matrix, error) {
	r := &reader{rest: text}
	for _, part := range []func() error{r.banner, r.sizes, r.body} {
		if err := part(); err != nil {
			return nil, fmt.Errorf("line %d: %w", max(1, r.line), err)
		}
	}
	return &Matrix{r.rows, r.columns, r.entries}, nil
}

// next returns the words of the next line that has any, passing over comments if asked.
func (r *reader) next(skipComments bool) []string {
	for r.rest != "" {
		var line string
		line, r.rest, _ = strings.Cut(r.rest, "\n")
		r.line++
		if words := strings.Fields(line); len(words) > 0 && (!skipComments || words[0][0] != '%') {
			return words
		}
	}
	return nil
}

func (r *reader) banner() error {
	words := strings.Fields(strings.ToLower(strings.Join(r.next(false), " ")))
	if len(words) != 5 || strings.TrimLeft(words[0], "%") != "matrixmarket" || words[1] != "matrix" {
		return errors.New(
			"a Matrix Market file starts with a line such as: %%MatrixMarket matrix coordinate real symmetric")
	}
	for i, known := range [][]string{
		{"coordinate", "array"}, {"real", "double", "integer", "pattern"}, {"general", "symmetric"},
	} {
		if !slices.Contains(known, words[i+2]) {
			return fmt.Errorf("a %.20s matrix cannot be used; it must be one of %s",
				words[i+2], strings.Join(known, ", "))
		}
	}
	r.array, r.pattern, r.symmetric = words[2] == "array", words[3] == "pattern", words[4] == "symmetric"
	if r.array && r.pattern {
		return errors.New("a pattern matrix must be in coordinate form")
	}
	return nil
}

func (r *reader) sizes() error {
	words, targets := r.next(true), []*int{&r.rows, &r.columns, &r.count}
	if r.array {
		targets = targets[:2]
	}
	for i, target := range targets {
		var err error
		if len(words) == len(targets) {
			*target, err = strconv.Atoi(words[i])
		}
		if err != nil || len(words) != len(targets) || *target < 0 {
			return fmt.Errorf(
				"got %.60q, but it needs the numbers of rows and columns, and in coordinate form of entries",
				strings.Join(words, " "))
		}
	}
	switch {
	case min(r.rows, r.columns) < 1 || max(r.rows, r.columns) > maxOrder:
		return fmt.Errorf("the matrix is %d×%d, but its sides must be from 1 to the limit of %d",
			r.rows, r.columns, maxOrder)
	case r.symmetric && r.rows != r.columns:
		return fmt.Errorf("a symmetric matrix cannot be %d×%d", r.rows, r.columns)
	case r.array && r.symmetric:
		r.count = r.rows * (r.rows + 1) / 2
	case r.array:
		r.count = r.rows * r.columns
	}
	if r.count > len(r.rest) { // so that a false count costs no memory
		return fmt.Errorf("it promises %d entries, but the file is too short to hold them", r.count)
	}
	return nil
}

func (r *reader) body() error {
	i, j := 0, 0 // the next place of an array, which runs down the columns
	for read := range r.count {
		words := r.next(true)
		if words == nil {
			return fmt.Errorf("the file ends after %d of its %d entries", read, r.count)
		}
		e, err := r.entry(words, i, j)
		if err != nil {
			return err
		}
		if err := r.add(e); err != nil {
			return err
		}
		if i++; i == r.rows && r.symmetric {
			i, j = j+1, j+1
		} else if i == r.rows {
			i, j = 0, j+1
		}
	}
	if r.next(true) != nil {
		return fmt.Errorf("there are more entries than the %d that the file promises", r.count)
	}
	return nil
}

var fortranExponent = strings.NewReplacer("D", "e", "d", "e", "−", "-")

func (r *reader) entry(words []string, i, j int) (Entry, error) {
	want, value := []string{"row", "column", "value"}, 1.0
	if r.array {
		want = want[2:]
	} else if r.pattern {
		want = want[:2]
	}
	if len(words) != len(want) {
		return Entry{}, fmt.Errorf("got %.60q, but an entry is: %s", strings.Join(words, " "), strings.Join(want, " "))
	}
	if !r.array {
		row, rowErr := strconv.Atoi(words[0])
		column, columnErr := strconv.Atoi(words[1])
		if i, j = row-1, column-1; rowErr != nil || columnErr != nil ||
			i < 0 || j < 0 || i >= r.rows || j >= r.columns {
			return Entry{}, fmt.Errorf("(%.20s, %.20s) is not a place in a %d×%d matrix, counted from 1",
				words[0], words[1], r.rows, r.columns)
		}
	}
	if word := words[len(words)-1]; !r.pattern {
		var err error
		if value, err = strconv.ParseFloat(word, 64); err != nil {
			value, err = strconv.ParseFloat(fortranExponent.Replace(word), 64)
		}
		if err != nil || !number.Finite(value) {
			return Entry{}, fmt.Errorf("%.40q is not a finite number", word)
		}
	}
	return Entry{int32(i), int32(j), value}, nil
}

func (r *reader) add(e Entry) error {
	if e.Value == 0 {
		return nil
	}
	if r.entries = append(r.entries, e); !r.symmetric || e.Row == e.Column {
		return nil
	}
	r.entries = append(r.entries, Entry{e.Column, e.Row, e.Value})
	r.sides[0], r.sides[1] = r.sides[0] || e.Row > e.Column, r.sides[1] || e.Row < e.Column
	if r.sides[0] && r.sides[1] {
		return errors.New(
			"a symmetric file lists one triangle, but this has entries in both; call it general in the first line")
	}
	return nil
}
