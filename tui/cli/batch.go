package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/charmbracelet/x/term"
	"github.com/spf13/cobra"

	"optstep/tui/internal/debugger"
	"optstep/tui/internal/report"
)

// batch is the debugger as plain text. A script stops at its first bad command;
// a person at a terminal is told, and goes on.
func batch(c *console, flags *problemFlags, cmd *cobra.Command, args []string) error {
	ctx := cmd.Context()
	session, err := flags.openLoudly(c, cmd, args, nil)
	if err != nil {
		return err
	}
	defer session.Close()
	session.Abilities = fullAbilities(c.log)
	c.say(session.Branch().Run.Problem().Name + "  " + report.Method(session.Branch().Run))
	if err := session.Begin(ctx); err != nil {
		return err
	}
	if err := c.describe(ctx, session); err != nil {
		return err
	}
	interactive, lines := term.IsTerminal(os.Stdin.Fd()), readLines(ctx, c.in)
	for number := 1; c.failure == nil; number++ {
		if interactive {
			_, _ = fmt.Fprint(c.errs, "(optstep) ")
		}
		var line inputLine
		select {
		case <-ctx.Done():
			return ctx.Err()
		case line = <-lines:
		}
		if errors.Is(line.err, io.EOF) {
			break
		}
		quit, err := false, line.err
		if err == nil {
			quit, err = c.obey(ctx, session, line.text)
		}
		switch {
		case quit:
			return nil
		case err != nil && (!interactive || line.err != nil):
			return fmt.Errorf("line %d: %w", number, err)
		case err != nil:
			c.warn(err.Error())
		}
	}
	return nil
}

type inputLine struct {
	text string
	err  error
}

// readLines reads on another goroutine, so that an interrupt need not wait for input.
func readLines(ctx context.Context, input io.Reader) <-chan inputLine {
	const longest = 1 << 20
	lines, scanner := make(chan inputLine), bufio.NewScanner(input)
	scanner.Buffer(nil, longest)
	go func() {
		for line := (inputLine{}); line.err == nil; {
			if scanner.Scan() {
				line.text = scanner.Text()
			} else if line.err = cmp.Or(scanner.Err(), io.EOF); errors.Is(line.err, bufio.ErrTooLong) {
				line.err = fmt.Errorf("it is past the limit of %d bytes for a command", longest)
			}
			select {
			case lines <- line:
			case <-ctx.Done():
				return
			}
		}
	}()
	return lines
}

func (c *console) obey(ctx context.Context, session *debugger.Session, line string) (quit bool, err error) {
	if line = strings.TrimSpace(strings.TrimPrefix(line, "\ufeff")); line == "" || line[0] == '#' {
		return false, nil
	}
	command, _, err := debugger.Lookup(line)
	if err != nil || command.Name == "quit" {
		return err == nil, err
	}
	meter := c.startMeter(func() string { return line })
	said, err := session.Execute(ctx, line)
	meter.stop()
	if c.sayAll(said); err != nil || !command.Moves {
		return false, err
	}
	if note, _ := session.Branch().Disagreement(ctx); note != "" && (command.Name == "open" || command.Name == "switch") {
		c.say(note)
	}
	return false, c.describe(ctx, session)
}

func (c *console) describe(ctx context.Context, session *debugger.Session) error {
	lines, err := session.Describe(ctx)
	c.sayAll(lines)
	return err
}
