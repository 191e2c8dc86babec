//go:build !unix

package app

import (
	"context"

	tea "charm.land/bubbletea/v2"
)

// controlJob does nothing where there is no job control.
func controlJob(context.Context, *tea.Program) (suspend func()) { return nil }
