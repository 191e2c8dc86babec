package classroom

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// pacer makes long jobs take turns on all but one core, which is left for everyone's keys.
// While new jobs keep coming, they also rest between turns.
type pacer struct {
	turns chan struct{}
	busy  atomic.Bool // a job has begun since the last turn
}

func newPacer() *pacer { return &pacer{turns: make(chan struct{}, max(1, runtime.GOMAXPROCS(0)-1))} }

const (
	freeTime = 30 * time.Millisecond // a job shorter than this never waits
	turnTime = 5 * time.Millisecond
)

// pacedJob waits for its turn in Err, which the engine calls between evaluations.
type pacedJob struct {
	context.Context
	*pacer

	mu      sync.Mutex
	until   time.Time
	holding bool
}

// pace returns the context for one job, and the function that ends it.
func (p *pacer) pace(parent context.Context) (context.Context, func()) {
	ctx, cancel := context.WithTimeoutCause(parent, commandTime,
		fmt.Errorf("stopped after %v, this server's limit for one command", commandTime))
	p.busy.Store(true)
	job := &pacedJob{Context: ctx, pacer: p, until: time.Now().Add(freeTime)}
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
			if j.busy.Swap(false) {
				time.Sleep(2 * turnTime)
			}
			j.holding, j.until = true, time.Now().Add(turnTime)
		case <-j.Done():
		}
	}
	return j.Context.Err()
}
