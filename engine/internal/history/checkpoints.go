package history

import (
	"sort"
	"time"

	"optstep/engine/internal/driver"
)

// checkpoints are copies of positions, spaced by the time it takes to replay
// from one to the next. When they outgrow the budget every other one goes and
// the spacing doubles. Timing decides only where they fall, never a result.
type checkpoints struct {
	copyCost time.Duration      // the work that must pass for each byte kept
	list     []*driver.Position // by iteration
	bytes    int
	thinned  int           // how often the spacing has doubled
	unsaved  time.Duration // of work since the last one
}

const (
	firstSpacing = time.Millisecond
	// A byte of fresh memory can take 3 ns, so this keeps copying under a tenth of a run.
	runCopyCost = 40 * time.Nanosecond
	// Someone who has gone back will go back again, so a replay keeps them closer.
	replayCopyCost = 10 * time.Nanosecond
)

func (c *checkpoints) keep(at *driver.Position) {
	c.list = append(c.list, at.Clone())
	c.bytes += at.Bytes()
	c.unsaved = 0
}

// offer keeps a copy of at if enough work has been done since the last one, and reports whether it did.
func (c *checkpoints) offer(at *driver.Position, work time.Duration, budgetMB float64) bool {
	if len(c.list) > 0 && c.list[len(c.list)-1].Frame.K >= at.Frame.K {
		return false
	}
	c.unsaved += work
	size, budget := at.Bytes(), int(budgetMB*(1<<20))
	if c.unsaved>>c.thinned < max(firstSpacing, time.Duration(size)*c.copyCost) || size > budget {
		return false
	}
	for c.bytes+size > budget && c.thin() {
	}
	c.keep(at)
	return true
}

// thin drops every other checkpoint that a replay can make again, and reports whether there was one.
func (c *checkpoints) thin() bool {
	var kept []*driver.Position
	c.bytes = 0
	for i, at := range c.list {
		if i%2 == 0 || at.Begun {
			kept, c.bytes = append(kept, at), c.bytes+at.Bytes()
		}
	}
	dropped := len(kept) < len(c.list)
	if c.list = kept; dropped {
		c.thinned++
	}
	return dropped
}

// atOrBefore returns the last checkpoint up to iteration k, or nil.
func (c *checkpoints) atOrBefore(k int) *driver.Position {
	if after := sort.Search(len(c.list), func(i int) bool { return c.list[i].Frame.K > k }); after > 0 {
		return c.list[after-1]
	}
	return nil
}
