package plot

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"optstep/tui/internal/text"
)

// Axis gives each row of a plot a value, so that a label is exactly true of its
// row and every value lies within half a row of where the labels say.
type Axis struct {
	Labels []string // from the bottom up; empty for a row with no round value
	// row returns the height of a finite value in rows, before rounding.
	row func(v float64) float64
}

// Row returns the row of a value, from the bottom. It is NaN for one that is not finite.
func (a Axis) Row(v float64) float64 {
	if !text.Finite(v) {
		return math.NaN()
	}
	return max(0, min(float64(len(a.Labels)-1), math.Round(a.row(v))))
}

// ladder is rows at even steps of the exponent.
type ladder struct {
	rows          int
	first         int // the exponent of the lowest, times over
	decades, over int // that many decades take this many rows; one of the two is 1
}

// newLadder holds the magnitudes from small to large, with powers of ten on rows.
func newLadder(small, large float64, rows int) ladder {
	low, high := log10(small), log10(large)
	if rows == 1 { // which can say nothing of size
		return ladder{rows: 1}
	}
	// The ends need only be within half a row. The finest ladder that has two powers of ten on it will do.
	for over := rows - 1; over >= 1; over-- {
		lowest, highest := int(math.Round(low*float64(over))), int(math.Round(high*float64(over)))
		for first := lowest; first+rows-1 >= highest; first-- {
			if power := int(math.Ceil(float64(first)/float64(over))) * over; power+over < first+rows {
				return ladder{rows, first, 1, over}
			}
		}
	}
	for decades := 2; ; decades++ {
		slack, span := float64(decades)/2, float64(decades*(rows-1))
		if top := min(math.Ceil(high), math.Floor(low+slack)+span); top+slack >= high {
			return ladder{rows, int(top - span), decades, 1}
		}
	}
}

func (l ladder) row(magnitude float64) float64 {
	if l.rows <= 1 {
		return 0
	}
	return max(0, min(float64(l.rows-1), (log10(magnitude)*float64(l.over)-float64(l.first))/float64(l.decades)))
}

func (l ladder) labels(sign string) []string {
	labels := make([]string, l.rows)
	for row := range labels {
		switch {
		case l.rows == 1:
			labels[row] = cmp.Or(map[string]string{"-": "< 0"}[sign], "> 0")
		case (l.first+row)%l.over == 0 && (l.over > 1 || l.rows < 6 || (l.rows-1-row)%2 == 0):
			labels[row] = sign + powerOfTen((l.first+row*l.decades)/l.over)
		}
	}
	return labels
}

func powerOfTen(exponent int) string {
	if exponent >= -1 && exponent <= 2 {
		return [...]string{"0.1", "1", "10", "100"}[exponent+1]
	}
	return "1e" + strconv.Itoa(exponent)
}

// LogAxis holds the values by powers of ten. If any is 0 or negative, 0 has a row to itself.
func LogAxis(values []float64, rows int) Axis {
	var positive, negative Extent
	zero := false
	for _, v := range values {
		if zero = zero || v == 0; v > 0 {
			positive.Add(v)
		} else if v < 0 {
			negative.Add(-v)
		}
	}
	decades := func(e Extent) float64 { return 1 + log10(e.High) - log10(e.Low) }
	zeros := text.Truth(zero || !negative.Empty())
	below := 0
	switch room := rows - zeros; {
	case positive.Empty() && negative.Empty() || room < 2 && !positive.Empty() && !negative.Empty():
		return LinearAxis(values, rows)
	case positive.Empty():
		below = room
	case !negative.Empty():
		fewest := min(2, room/2)
		below = max(fewest,
			min(room-fewest, int(float64(room)*decades(negative)/(decades(negative)+decades(positive)))))
	}
	var down, up ladder
	if !negative.Empty() {
		down = newLadder(negative.Low, negative.High, below)
	}
	if !positive.Empty() {
		up = newLadder(positive.Low, positive.High, rows-zeros-below)
	}
	labels := down.labels("-")
	slices.Reverse(labels)
	return Axis{slices.Concat(labels, []string{"0"}[:zeros], up.labels("")), func(v float64) float64 {
		switch {
		case v > 0:
			return float64(below+zeros) + up.row(v)
		case v < 0:
			return float64(below-1) - down.row(-v)
		}
		return float64(below)
	}}
}

// evenRows returns the value of the lowest row and the step between rows, both round, that hold an extent.
func evenRows(e Extent, rows int) (first, step float64) {
	const finest = 1e-12 // of the values' size, which their labels can still tell apart
	s, gaps := e.Linear(), float64(max(1, rows-1))
	least := max((s.high/2-s.low/2)/(gaps+1)*2, finest*max(-s.low, s.high))
	for unit := math.Pow(10, math.Floor(log10(least))); unit < 1e307; unit *= 10 {
		for _, multiple := range []float64{1, 1.5, 2, 2.5, 3, 4, 5, 6, 8} {
			step = multiple * unit
			lowest, highest := math.Round(s.low/step), math.Round(s.high/step)
			if spare := gaps - (highest - lowest); spare >= 0 {
				if s.low < 0 || lowest > spare/2 { // an axis of positive values stays above 0
					lowest -= math.Floor(spare / 2)
				}
				return lowest * step, step
			}
		}
	}
	return s.low, (s.high/2 - s.low/2) / gaps * 2
}

// LinearAxis holds the values at even steps.
func LinearAxis(values []float64, rows int) Axis {
	var e Extent
	e.Add(values...)
	first, step := evenRows(e, rows)
	axis := Axis{make([]string, rows), func(v float64) float64 { return v/step - first/step }}
	for row := range axis.Labels {
		if multiple := math.Round(first/step) + float64(row); rows < 5 || math.Mod(multiple, 2) == 0 {
			axis.Labels[row] = text.Digits(multiple*step, 15)
		}
	}
	return axis
}

// margin is the room for the labels. It has a least width, so that a plot seldom moves as they change.
func (a Axis) margin() int {
	width := 5
	for _, label := range a.Labels {
		width = max(width, len(label))
	}
	return width
}

// draw writes the labels down the left of the area, and returns the field beside them.
func (a Axis) draw(area Area, labelled bool) Area {
	margin, rows := a.margin(), len(a.Labels)
	area.Sub(margin, 0, 1, rows).Fill('│', Border)
	for row, label := range a.Labels {
		if label != "" && labelled {
			area.Print(0, rows-1-row, Muted, text.Pad(label, -margin))
			area.Put(margin, rows-1-row, '┤', Border)
		}
	}
	return area.Sub(margin+1, 0, area.W, rows)
}
