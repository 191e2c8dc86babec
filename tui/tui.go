// Package tui opens the debugger on a problem written in Go.
package tui

import (
	"context"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/app"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/files"
)

// Debug shows the debugger on the terminal, paused at iteration 0, until the
// user quits or ctx ends. The settings may be nil.
func Debug(ctx context.Context, problem *engine.Problem, settings engine.Settings) error {
	session, err := debugger.New(&problems.Loaded{Problem: problem}, settings)
	if err != nil {
		return err
	}
	return app.Run(ctx, app.Options{Session: session, Abilities: debugger.Abilities{Export: files.Export}})
}
