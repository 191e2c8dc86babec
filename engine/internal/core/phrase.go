package core

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Phrase is words with named numbers in them, kept apart until someone reads it.
// In its template {name} stands for the next number, {name:whole} for one
// written in full, and {name:NOUN} for a count of that noun.
type Phrase struct {
	template string
	numbers  []float64
}

var placeholder = regexp.MustCompile(`\{(\w*)(?::(\w+))?\}`)

// NewPhrase takes one number for each placeholder, in order.
func NewPhrase(template string, numbers ...float64) Phrase { return Phrase{template, numbers} }

// Literal is a phrase of any text, such as a user's. In a template {} stands for a brace.
func Literal(text string) Phrase { return Phrase{template: strings.ReplaceAll(text, "{", "{}")} }

// Then returns the phrase followed by others.
func (p Phrase) Then(others ...Phrase) Phrase {
	for _, other := range others {
		p = Phrase{p.template + other.template, slices.Concat(p.numbers, other.numbers)}
	}
	return p
}

// Empty reports whether the phrase has no words.
func (p Phrase) Empty() bool { return p.template == "" }

func (p Phrase) String() string { return p.write(func(string, float64) {}) }

// Numbers returns the numbers by name.
func (p Phrase) Numbers() map[string]float64 {
	numbers := map[string]float64{}
	p.write(func(name string, v float64) { numbers[name] = v })
	return numbers
}

func (p Phrase) write(visit func(name string, v float64)) string {
	rest := p.numbers
	return placeholder.ReplaceAllStringFunc(p.template, func(match string) string {
		name, form, _ := strings.Cut(strings.Trim(match, "{}"), ":")
		if name == "" {
			return "{"
		}
		v := rest[0]
		rest = rest[1:]
		visit(name, v)
		switch form {
		case "":
			return Num(v)
		case "whole":
			return strconv.Itoa(int(v))
		}
		return Count(int(v), form)
	})
}
