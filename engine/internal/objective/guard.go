package objective

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"runtime/debug"
	"strings"

	"optstep/engine/internal/core"
)

// abort unwinds a method from inside an evaluation, which spares every method
// an error path at each call.
type abort struct {
	stop *core.Stop
	err  error
}

// Abort unwinds to the nearest Guard, which returns the Stop.
func Abort(stop *core.Stop) { panic(abort{stop: stop}) }

// ErrRaised marks an error that the user's function raised, as against a failure of its program.
var ErrRaised = errors.New("the function raised an error")

func failure(err error) *core.Stop {
	stop := &core.Stop{Reason: core.ProgramFailed, Phrase: core.Literal(err.Error())}
	if errors.Is(err, ErrRaised) {
		stop.Reason = core.FunctionRaised
	}
	return stop
}

// Bug is a panic in optstep's own code.
type Bug struct{ Cause, Stack string }

func (b *Bug) Error() string {
	return "internal error in optstep, not in your problem; please report it: " + b.Cause + "\n" + b.Stack
}

// Guard runs work. It turns an abort into a reason to stop or a context's error, and any other panic into a Bug.
func Guard(work func()) (stop *core.Stop, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case abort:
			stop, err = cause.stop, cause.err
		default:
			err = &Bug{fmt.Sprint(cause), string(debug.Stack())}
		}
	}()
	work()
	return nil, nil
}

// Look is Guard for a caller to whom a failure of the user's program is just an error.
func Look(work func()) error {
	stop, err := Guard(work)
	if stop != nil {
		return errors.New(stop.String())
	}
	return err
}

// Blame is deferred around a call of a problem's function. It makes a panic
// there the user's failure, unless the function is optstep's own, as a formula's is.
func Blame[Function any](called Function) {
	cause := recover()
	if cause == nil {
		return
	}
	if isOurs(reflect.ValueOf(called).Pointer()) {
		panic(cause)
	}
	Abort(&core.Stop{Reason: core.FunctionRaised, Phrase: core.Literal(fmt.Sprint("an evaluation panicked: ", cause))})
}

func isOurs(entry uintptr) bool {
	function := runtime.FuncForPC(entry)
	file, _ := function.FileLine(entry)
	return strings.HasPrefix(function.Name(), "optstep/") && !strings.HasSuffix(file, "_test.go")
}

// Tolerate does work that may be given up if the user's function fails. A cancellation or a bug still unwinds.
func Tolerate(work func()) {
	if _, err := Guard(work); err != nil {
		panic(abort{err: err})
	}
}
