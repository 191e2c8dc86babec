package plot

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func seriesOf(values []float64) Series {
	return Series{Range: func(from, to int) (float64, float64) {
		if from >= len(values) || from > to {
			return math.NaN(), math.NaN()
		}
		part := values[from:min(to+1, len(values))]
		return slices.Min(part), slices.Max(part)
	}}
}

func drawn(values []float64, linear bool) []string {
	a := NewGrid(40, 9, false)
	Chart{Series: []Series{seriesOf(values)}, Last: max(0, len(values)-1), Linear: linear}.Draw(a)
	return strings.Split(a.Render(&Theme{}), "\n")
}

func TestASpikeInALongSeriesIsKept(t *testing.T) {
	values := slices.Repeat([]float64{1}, 100_000)
	values[54_321] = 1e6
	rows := drawn(values, false)
	// The plot is 34 columns wide, after 6 of labels. 1e6 lies between the rows of 1e7 and 1e5.
	tip := slices.IndexFunc(rows, func(row string) bool { return []rune(row)[6+18] != ' ' })
	if tip < 1 || !strings.Contains(rows[tip-1], "1e7┤") || !strings.Contains(rows[tip+1], "1e5┤") {
		t.Errorf("it is drawn as\n%s", strings.Join(rows, "\n"))
	}
}

func TestSeriesThatBreakAsciigraphAreDrawn(t *testing.T) {
	for _, values := range [][]float64{
		nil, {math.Inf(1), 1, math.Inf(-1)}, {math.NaN()}, {5e-324, 1e-320}, {1e300, 1e300}, {0, 0}, {-math.MaxFloat64, math.MaxFloat64},
	} {
		for _, linear := range []bool{false, true} {
			if lines := drawn(values, linear); len(lines) != 9 || !strings.Contains(lines[8], "k 0") {
				t.Errorf("%v is drawn as\n%s", values, strings.Join(lines, "\n"))
			}
		}
	}
}

func TestContoursOfACircle(t *testing.T) {
	f := &Field{Window: Window{-2, 2, -2, 2}, Columns: 81, Rows: 81}
	for i := range 81 * 81 {
		f.Values = append(f.Values, math.Hypot(f.Point(float64(i%81), float64(i/81))))
	}
	length := 0.0
	f.Trace(1.01, func(x0, y0, x1, y1 float64) { length += math.Hypot(x1-x0, y1-y0) })
	if math.Abs(length-2*math.Pi*1.01) > 0.01 {
		t.Errorf("the circle of radius 1.01 has length %g", length)
	}
}
