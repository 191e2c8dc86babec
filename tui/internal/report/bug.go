package report

import (
	"fmt"
	"runtime/debug"
)

// Bug turns a recovered panic into an error that says whose fault it is, with the stack.
func Bug(cause string) error {
	return fmt.Errorf("internal error in optstep, not in your problem; please report it: %s\n%s", cause, debug.Stack())
}
