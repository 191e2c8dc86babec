package classroom

import (
	"errors"
	"maps"
	"sync"
	"time"
)

// throttle limits wrong guesses. One name at one address is soon refused; the
// address as a whole, which may be a class, is only slowed. Keys do not pass through it.
type throttle struct {
	mu sync.Mutex
	// paidUp is when each guesser's wrong guesses will all have been forgiven.
	paidUp map[string]time.Time
}

const (
	nameGuesses, namePeriod       = 5, 30 * time.Second
	addressGuesses, addressPeriod = 100, time.Second
	longestWait                   = 20 * time.Second
)

var errTooMany = errors.New("too many wrong tries. Wait half a minute, and try again")

// take charges for a guess before it is tested, so that guesses in parallel gain nothing.
func (t *throttle) take(address, name string) (refund func(), err error) {
	name = address + " " + name
	t.mu.Lock()
	if t.paidUp == nil {
		t.paidUp = map[string]time.Time{}
	}
	maps.DeleteFunc(t.paidUp, func(_ string, at time.Time) bool { return time.Until(at) <= 0 })
	wait := t.debt(address) - addressGuesses*addressPeriod
	if t.debt(name) > (nameGuesses-1)*namePeriod || wait > longestWait {
		t.mu.Unlock()
		return nil, errTooMany
	}
	t.charge(address, name, 1)
	t.mu.Unlock()
	time.Sleep(wait)
	return func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.charge(address, name, -1)
	}, nil
}

func (t *throttle) debt(who string) time.Duration { return max(0, time.Until(t.paidUp[who])) }

func (t *throttle) charge(address, name string, guesses time.Duration) {
	t.paidUp[address] = time.Now().Add(t.debt(address) + guesses*addressPeriod)
	t.paidUp[name] = time.Now().Add(t.debt(name) + guesses*namePeriod)
}
