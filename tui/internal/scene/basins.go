package scene

import (
	"context"
	"math/bits"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"optstep/engine"
	"optstep/tui/internal/plot"
)

// Basins says where the method goes from each start of a grid over the map.
type Basins struct {
	Columns, Rows int
	// Of is by rows from the top: an index into Ends, Nowhere, or Pending.
	Of   []int
	Ends [][]float64
	// Left counts the starts that are still to be run.
	Left int
}

// What stands for a start that has no end.
const (
	Pending = -2 // it has not been run
	Nowhere = -1 // it did not converge
)

// basinSearch is kept, so that it goes on where a key interrupted it.
type basinSearch struct {
	Basins
	run    *engine.Run
	window plot.Window
	origin []float64
	order  []int // of the starts, coarse to fine
	spent  time.Duration
}

// coarsest is the spacing of the first starts.
const coarsest = 8

func newBasinSearch(s *Scene) *basinSearch {
	const most = 48 // starts along a side
	b := &basinSearch{run: s.Run, window: s.Map.Window, origin: s.Map.Plane.Point(0, 0)}
	b.Columns, b.Rows = min(most, max(1, s.View.PathWidth/4)), min(most, max(1, s.View.PathHeight/4))
	if len(s.Frame.X) == 1 {
		b.Rows = 1
	}
	b.Of = slices.Repeat([]int{Pending}, b.Columns*b.Rows)
	for i := range b.Of {
		b.order = append(b.order, i)
	}
	slices.SortStableFunc(b.order, func(i, j int) int { return b.spacing(j) - b.spacing(i) })
	return b
}

// spacing is that of the coarsest grid that a start is on.
func (b *Basins) spacing(i int) int {
	return 1 << bits.TrailingZeros(uint(i%b.Columns|i/b.Columns|coarsest))
}

// At returns the basin at a place given as shares of the map, from the nearest coarser grid that has been run.
func (b *Basins) At(across, down float64) int {
	column, row := min(b.Columns-1, int(across*float64(b.Columns))), min(b.Rows-1, int(down*float64(b.Rows)))
	for spacing := 1; spacing <= coarsest; spacing *= 2 {
		if of := b.Of[(row-row%spacing)*b.Columns+column-column%spacing]; of != Pending {
			return of
		}
	}
	return Pending
}

func (o *Observer) measureBasins(ctx context.Context, s *Scene, show func(Scene)) error {
	const longest, often = 30 * time.Second, 100 * time.Millisecond
	if !s.View.Basins || s.Map == nil {
		return nil
	}
	if !o.basins.serves(s) {
		o.basins = newBasinSearch(s)
	}
	b, shown := o.basins, time.Now()
	for len(b.order) > 0 && b.spent < longest {
		began, i := time.Now(), b.order[0]
		of, err := b.follow(ctx, s, i)
		if b.spent += time.Since(began); err != nil {
			return err
		}
		if b.Of[i], b.order = of, b.order[1:]; time.Since(shown) > often {
			b.publish(s)
			show(*s)
			shown = time.Now()
		}
	}
	b.order = nil
	b.publish(s)
	return nil
}

func (b *basinSearch) serves(s *Scene) bool {
	return b != nil && b.run == s.Run && b.window == s.Map.Window && slices.Equal(b.origin, s.Map.Plane.Point(0, 0))
}

func (b *basinSearch) publish(s *Scene) {
	m := *s.Map
	m.Basins = &Basins{b.Columns, b.Rows, slices.Clone(b.Of), slices.Clip(b.Ends), len(b.order)}
	s.Map = &m
}

// follow runs the method from start i, and returns which end it reaches.
func (b *basinSearch) follow(ctx context.Context, s *Scene, i int) (int, error) {
	const same = 1e-3 // of the window, within which two ends are one
	w, p := b.window, *s.Problem()
	across, down := (float64(i%b.Columns)+0.5)/float64(b.Columns), (float64(i/b.Columns)+0.5)/float64(b.Rows)
	p.Start = s.Map.Plane.Point(w.Left+across*(w.Right-w.Left), w.Top+down*(w.Bottom-w.Top))
	p.Iterates = nil
	p.Solver = nil
	run, err := engine.Start(&p, engine.Settings{"simplex": "default", "history": "0"}.Over(s.Run.GivenSettings(), &p))
	if err != nil {
		return Nowhere, err
	}
	ending, err := run.Finish(ctx)
	if err != nil || ending.Status != engine.Converged {
		return Nowhere, err
	}
	of := slices.IndexFunc(b.Ends, func(end []float64) bool {
		return floats.Distance(end, ending.Last.X, 2) <= same*max(w.Right-w.Left, floats.Norm(end, 2))
	})
	if of < 0 {
		of, b.Ends = len(b.Ends), append(b.Ends, ending.Last.X)
	}
	return of, nil
}
