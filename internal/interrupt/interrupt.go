// Package interrupt lets work that can be cut short without loss take a Ctrl-C, which otherwise ends the command.
package interrupt

import "sync/atomic"

var claim atomic.Pointer[func() bool]

// Claim has the next Ctrl-C offered to take, until release is called.
func Claim(take func() bool) (release func()) {
	claim.Store(&take)
	return func() { claim.CompareAndSwap(&take, nil) }
}

// Offer reports whether a Ctrl-C has been taken.
func Offer() bool {
	take := claim.Swap(nil)
	return take != nil && (*take)()
}
