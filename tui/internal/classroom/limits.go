package classroom

import (
	"context"
	"fmt"
	"maps"
	"runtime"
	"strconv"
	"sync"
	"time"

	"optstep/engine"
	"optstep/problems"
)

// What one connection may use. Together these bound its memory.
const (
	maxVariables  = 100
	maxOperations = 1_000_000 // in one evaluation of a formula
	maxBranches   = 8
	commandTime   = 30 * time.Second
	idleTime      = 30 * time.Minute
	maxInput      = 8 << 20 // bytes
	seatsPerName  = 4
	maxSeats      = 500
)

var ceilings = map[string]float64{"max-iter": 20_000, "max-evals": 200_000, "history": 4, "memory": 100}

// Restrict lowers the whole process's limits on problems to a class's.
func Restrict() { problems.Restrict(maxVariables, maxOperations) }

// Settings are those that every student's run starts with.
func Settings() engine.Settings { return engine.Settings{"max-evals": "200000", "history": "4"} }

// Vet refuses settings past the class's limits.
func Vet(settings engine.Settings) error {
	for name, most := range ceilings {
		if value, given := settings[name]; given {
			if v, err := strconv.ParseFloat(value, 64); err != nil || v > most || v <= 0 {
				return fmt.Errorf("%s: on this server it is a plain number up to the limit of %g; optstep on your own machine goes further", name, most)
			}
		}
	}
	return nil
}

// Limited returns a student's settings with the class's under them.
func Limited(settings engine.Settings) (engine.Settings, error) {
	all := Settings()
	maps.Copy(all, settings)
	return all, Vet(all)
}

// Load makes a catalog problem or a formula. One from the catalog that is too large comes at a size that fits.
func Load(source problems.Source) (*problems.Loaded, error) {
	loaded, err := problems.LoadBuiltin(source)
	if source.N == 0 && source.Name != "" && (err != nil || len(loaded.Problem.Start) > maxVariables) {
		source.N = maxVariables
		if smaller, failure := problems.LoadBuiltin(source); failure == nil {
			loaded, err = smaller, nil
		}
	}
	if err == nil && len(loaded.Problem.Start) > maxVariables {
		return nil, fmt.Errorf("it has %d variables, past this server's limit of %d; give a smaller --n", len(loaded.Problem.Start), maxVariables)
	}
	return loaded, err
}

// pacer makes long jobs take turns on all but one core, which is left for everyone's keys.
type pacer chan struct{}

func newPacer() pacer { return make(pacer, max(1, runtime.GOMAXPROCS(0)-1)) }

const (
	freeTime = 15 * time.Millisecond // a job shorter than this never waits
	turnTime = 5 * time.Millisecond
)

// pacedJob waits for its turn in Err, which the engine calls between evaluations.
type pacedJob struct {
	context.Context
	turns pacer

	mu      sync.Mutex
	until   time.Time
	holding bool
}

// pace returns the context for one job, and the function that ends it.
func (p pacer) pace(parent context.Context) (context.Context, func()) {
	ctx, cancel := context.WithTimeoutCause(parent, commandTime, fmt.Errorf("stopped after %v, this server's limit for one command", commandTime))
	job := &pacedJob{Context: ctx, turns: p, until: time.Now().Add(freeTime)}
	return job, func() {
		cancel()
		job.mu.Lock()
		defer job.mu.Unlock()
		job.release()
	}
}

func (j *pacedJob) release() {
	if j.holding {
		<-j.turns
	}
	j.holding = false
}

func (j *pacedJob) Err() error {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.Context.Err() == nil && time.Now().After(j.until) {
		j.release()
		runtime.Gosched()
		select {
		case j.turns <- struct{}{}:
			j.holding, j.until = true, time.Now().Add(turnTime)
		case <-j.Done():
		}
	}
	return j.Context.Err()
}
