package program

import (
	"maps"
	"strings"
)

// Saved is a program and its answers, as a recording holds them.
type Saved struct {
	Command   Command
	Abilities Abilities
	Answers   map[Key]*Answer
}

// Save returns the answers that runs have used and, if they are few, those that panels have.
func (c *Client) Save() *Saved {
	answers := maps.Clone(c.journal.kept)
	if c.journal.probeFloats < maxProbeFloats/8 {
		maps.Copy(answers, c.journal.probes)
	}
	return &Saved{c.command, c.abilities, answers}
}

// Restore returns a client that answers from the saved log. It starts no program until Allow.
func Restore(saved *Saved, onLog func(string)) *Client {
	c := &Client{
		command: saved.Command, abilities: saved.Abilities, journal: newJournal(), onLog: onLog, forbidden: true,
	}
	maps.Copy(c.journal.kept, saved.Answers)
	for _, a := range saved.Answers { // the first recordings have only the words
		a.Raised = a.Raised || strings.HasPrefix(a.Error, raisedPrefix)
	}
	return c
}

// Forbidden returns the command that may not be started yet, or "".
func (c *Client) Forbidden() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.forbidden {
		return ""
	}
	return c.command.String()
}

// Allow lets the program be started.
func (c *Client) Allow() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.forbidden = false
}
