package plot

import (
	"math"
	"strconv"
	"strings"

	"github.com/guptarohit/asciigraph"

	"optstep/tui/internal/text"
)

// Series is one line of a chart.
type Series struct {
	// Range returns the lowest and highest value at the steps from to to, or NaN.
	Range  func(from, to int) (low, high float64)
	Role   Role
	Stroke Stroke
	// Guide marks a line for comparison. It has no cursor, and does not stretch the axis far.
	Guide    bool
	NoCursor bool
}

// Stroke tells lines apart without colour.
type Stroke uint8

// The strokes.
const (
	Solid Stroke = iota
	Dashed
	Dotted
	Heavy
)

var strokes = [...]struct {
	chars, ascii asciigraph.CharSet
}{
	Solid:  {asciigraph.DefaultCharSet, asciigraph.CreateCharSet("*")},
	Dashed: {asciigraph.CharSet{Horizontal: "╌", VerticalLine: "╎"}, asciigraph.CreateCharSet("+")},
	Dotted: {asciigraph.CreateCharSet("·"), asciigraph.CreateCharSet(".")},
	Heavy: {asciigraph.CharSet{Horizontal: "━", VerticalLine: "┃", ArcDownRight: "┏", ArcDownLeft: "┓", ArcUpRight: "┗", ArcUpLeft: "┛", EndCap: "╸", StartCap: "╺"},
		asciigraph.CreateCharSet("#")},
}

func (s Stroke) charSet(a Area) asciigraph.CharSet {
	if a.ASCII() {
		return strokes[s].ascii
	}
	return strokes[s].chars
}

// Legend returns the label of a series, led by a sample of its stroke.
func (s Series) Legend(a Area, label string) Span {
	return Span{s.Role, s.Stroke.charSet(a).Horizontal + " " + label}
}

// Chart is some series over steps 0 to Last, with a cursor.
type Chart struct {
	Series       []Series
	Last, Cursor int
	Linear       bool // else logarithmic
	// Unit names the steps, if they are not iterations.
	Unit string
}

// labelWidth is fixed, so that the plot does not move as its labels change.
const labelWidth = 5

// column is what a series does across one column of cells.
type column struct{ low, high float64 }

// Draw fills the area, with the steps labelled on its last row. It returns the
// step at a column of the grid.
func (c Chart) Draw(a Area) (stepAt func(x int) int) {
	field := a.Sub(labelWidth+1, 0, a.W, a.H-1)
	span := max(c.Last, 10)
	if field.W < 4 || field.H < 2 {
		return nil
	}
	var extent Extent
	samples := make([][]column, len(c.Series))
	for i, series := range c.Series {
		samples[i] = c.sample(series, span, field.W)
		floor := extent.Smallest / 1e4
		for j, sample := range samples[i] {
			if series.Guide && sample.low < floor {
				samples[i][j] = column{math.NaN(), math.NaN()}
			} else {
				extent.Add(sample.low, sample.high)
			}
		}
	}
	scale := extent.Log()
	if c.Linear {
		scale = extent.Linear()
	}
	columnOf := func(step int) int { return int(math.Round(float64(step) * float64(field.W-1) / float64(span))) }
	c.drawAxes(a, field, scale, span, columnOf(c.Cursor), !extent.Empty())
	for i := len(c.Series) - 1; i >= 0; i-- { // the first is drawn on top
		drawLine(field, c.Series[i], toRows(samples[i], scale, field.H))
	}
	for i := len(c.Series) - 1; i >= 0; i-- {
		if v, _ := c.Series[i].Range(c.Cursor, c.Cursor); !math.IsNaN(scale.Fraction(v)) && !c.Series[i].Guide && !c.Series[i].NoCursor {
			field.Put(columnOf(c.Cursor), rowOf(scale.Fraction(v), field.H), '●', c.Series[i].Role)
		}
	}
	return func(x int) int {
		return max(0, min(c.Last, int(math.Round(float64(x-field.X)*float64(span)/float64(field.W-1)))))
	}
}

func rowOf(fraction float64, height int) int {
	return height - 1 - int(math.Round(fraction*float64(height-1)))
}

// sample reduces the steps of each column to their extremes, so that no spike
// is lost. With fewer steps than columns it gives one entry for each step.
func (c Chart) sample(series Series, span, width int) []column {
	count := min(width, span+1)
	samples := make([]column, count)
	edge := func(i int) int { return int(math.Ceil((float64(i) - 0.5) * float64(span) / float64(count-1))) }
	for i := range samples {
		samples[i].low, samples[i].high = series.Range(max(0, edge(i)), edge(i+1)-1)
	}
	return samples
}

// toRows maps samples to heights in rows, which are all that asciigraph is
// given: it cannot cope with infinities, subnormals or huge constants.
func toRows(samples []column, scale Scale, height int) []column {
	rows := make([]column, len(samples))
	for i, sample := range samples {
		low, high := scale.Fraction(sample.low), scale.Fraction(sample.high)
		if math.IsNaN(low) {
			low = high
		} else if math.IsNaN(high) {
			high = low
		}
		rows[i] = column{low * float64(height-1), high * float64(height-1)}
	}
	return rows
}

// stretch spreads fewer samples over more columns, joining neighbours by straight lines.
func stretch(samples []column, width int) []column {
	out := make([]column, width)
	for x := range out {
		at := float64(x) * float64(len(samples)-1) / float64(width-1)
		left, right := samples[int(at)].low, samples[min(int(at)+1, len(samples)-1)].low
		v := left + (at-math.Floor(at))*(right-left)
		out[x] = column{v, v}
	}
	for i, sample := range samples {
		out[int(math.Round(float64(i)*float64(width-1)/float64(len(samples)-1)))] = sample
	}
	return out
}

// drawLine is the one place that calls asciigraph.
func drawLine(field Area, series Series, columns []column) {
	if len(columns) < field.W {
		columns = stretch(columns, field.W)
	}
	// asciigraph draws the move from one value to the next in each column, so
	// the line gets a leading value. It follows the extreme that is further away.
	line := make([]float64, 1, len(columns)+1)
	for x, c := range columns {
		v := c.low
		if x > 0 && math.Abs(c.high-line[x]) > math.Abs(c.low-line[x]) {
			v = c.high
		}
		line = append(line, v)
	}
	line[0] = columns[0].high
	chars := series.Stroke.charSet(field)
	drawn := asciigraph.Plot(line, asciigraph.Height(field.H-1), asciigraph.LowerBound(0), asciigraph.UpperBound(float64(field.H-1)),
		asciigraph.Offset(2), asciigraph.SeriesChars(chars), asciigraph.YAxisValueFormatter(func(float64) string { return "" }))
	vertical := []rune(chars.VerticalLine)[0]
	for x, c := range columns {
		for y := math.Round(c.low); y <= math.Round(c.high); y++ {
			field.Put(x, field.H-1-int(y), vertical, series.Role)
		}
	}
	for y, row := range strings.Split(drawn, "\n") {
		for x, r := range []rune(row)[2:] { // past its own axis
			if r != ' ' {
				field.Put(x, y, r, series.Role)
			}
		}
	}
}

func (c Chart) drawAxes(a, field Area, scale Scale, span, cursor int, labelled bool) {
	a.Sub(labelWidth, 0, 1, field.H).Fill('│', Border)
	field.Sub(cursor, 0, 1, field.H).Fill('┆', Border)
	for _, tick := range scale.Ticks((field.H + 1) / 2) {
		if y := rowOf(tick.Fraction, field.H); labelled && len(tick.Label) <= labelWidth+1 {
			a.Put(labelWidth, y, '┤', Border)
			a.Print(0, y, Muted, text.Pad(tick.Label, -labelWidth))
		}
	}
	axis := a.Sub(labelWidth+1, a.H-1, a.W, 1)
	unit := c.Unit
	if unit == "" {
		unit = "k"
	}
	a.Print(0, a.H-1, Muted, text.Pad(unit, -labelWidth))
	label := strconv.Itoa(c.Cursor)
	at := max(0, min(cursor-len(label)/2, axis.W-len(label)))
	if at > 1 {
		axis.Print(0, 0, Muted, "0")
	}
	if end := strconv.Itoa(span); at+len(label) < axis.W-len(end) {
		axis.PrintRight(0, Muted, end)
	}
	axis.Print(at, 0, Strong, label)
}
