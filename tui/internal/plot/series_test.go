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
	top := []rune(drawn(values, false)[0])
	// The plot is 34 columns wide, after 6 of labels.
	if label, spike := strings.TrimSpace(string(top[:5])), top[6+18]; label != "1e6" || spike == ' ' {
		t.Errorf("the top row is %q", string(top))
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
