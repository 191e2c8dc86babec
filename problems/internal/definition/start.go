package definition

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"optstep/problems/internal/number"
)

// GivenStart is the text of --x0, read.
type GivenStart struct {
	List    []float64
	Repeats bool     // the list ended in "...", and goes round to fill x
	Names   []string // in the order given
	ByName  map[string]Values
}

// ParseStart reads "1,2", "1,2,..." or "a=1,b=2".
func ParseStart(text string, params map[string]float64) (GivenStart, error) {
	given := GivenStart{ByName: map[string]Values{}}
	items := splitList(text)
	if fields := strings.Fields(text); len(items) == 1 && len(fields) > 1 && allNumbers(strings.Fields(items[0])) {
		items = strings.Fields(items[0])
	}
	for i, item := range items {
		name, value, isNamed := strings.Cut(item, "=")
		switch name = strings.TrimSpace(name); {
		case (item == "..." || item == "…") && i == len(items)-1 && i > 0:
			given.Repeats = true
		case item == "":
			return given, fmt.Errorf("value %d is empty", i+1)
		case isNamed && slices.Contains(given.Names, name):
			return given, fmt.Errorf("%s is given twice", name)
		case isNamed:
			numbers, err := constants(splitList(value), params)
			if err != nil || numbers == nil {
				return given, fmt.Errorf("%s: %w", name, cmp.Or(err, errors.New("the value is empty")))
			}
			given.Names, given.ByName[name] = append(given.Names, name), Values{Numbers: numbers}
		default:
			numbers, err := constants([]string{item}, params)
			if err != nil {
				return given, fmt.Errorf("value %d: %w", i+1, err)
			}
			given.List = append(given.List, numbers...)
		}
	}
	if given.List != nil && given.Names != nil {
		return given, errors.New("name every value, as in a=1,b=0.5, or none, as in 1,0.5; decimals take a point")
	}
	return given, nil
}

func allNumbers(fields []string) bool {
	return !slices.ContainsFunc(fields, func(field string) bool {
		_, err := strconv.ParseFloat(field, 64)
		return err != nil
	})
}

func constants(texts []string, params map[string]float64) (numbers []float64, err error) {
	for _, text := range texts {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || !number.Finite(value) {
			if value, err = constant(text, params); err != nil {
				return nil, err
			}
		}
		numbers = append(numbers, value)
	}
	return numbers, nil
}
