package formula

import (
	"fmt"
	"strings"
	"unicode"
)

// Error is a mistake at one place in a formula.
type Error struct {
	Text    string // the whole formula
	Offset  int    // of the place, in bytes
	Message string
}

// Error gives the message, then the formula with a caret under the place.
func (e *Error) Error() string {
	const reach = 36 // characters shown on each side
	before, after := []rune(e.Text[:e.Offset]), []rune(e.Text[e.Offset:])
	column := len(before) + 1
	if len(before) > reach {
		before = append([]rune("…"), before[len(before)-reach:]...)
	}
	if len(after) > reach {
		after = append(after[:reach:reach], '…')
	}
	line := strings.Map(printable, string(before)+string(after))
	return fmt.Sprintf("column %d: %s\n  %s\n  %s^", column, e.Message, line, strings.Repeat(" ", len(before)))
}

func printable(r rune) rune {
	if unicode.IsPrint(r) {
		return r
	}
	return ' '
}

// failAt abandons parsing or compiling; caught turns that into an error.
func failAt(text string, offset int, format string, args ...any) {
	panic(&Error{text, offset, fmt.Sprintf(format, args...)})
}

func caught(err *error) {
	switch cause := recover().(type) {
	case nil:
	case *Error:
		*err = cause
	default:
		panic(cause)
	}
}
