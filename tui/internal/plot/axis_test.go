package plot

import (
	"flag"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// told returns what the labels alone say of a row: its exponent, or on an even axis its value. side picks the labels' sign.
func told(t *rapid.T, axis Axis, row float64, side float64, log bool) (value, perRow float64) {
	var rows, values []float64
	for i, label := range axis.Labels {
		if v, err := strconv.ParseFloat(label, 64); err == nil && !log {
			rows, values = append(rows, float64(i)), append(values, v)
		} else if err == nil && v*side > 0 {
			rows, values = append(rows, float64(i)), append(values, math.Log10(v*side))
		}
	}
	if len(rows) < 2 {
		t.Fatalf("the labels %q give no scale", axis.Labels)
	}
	perRow = (values[1] - values[0]) / (rows[1] - rows[0])
	for i := range rows {
		if math.Abs(values[0]+perRow*(rows[i]-rows[0])-values[i]) > 1e-3*math.Abs(perRow) {
			t.Fatalf("the labels %q are uneven", axis.Labels)
		}
	}
	return values[0] + perRow*(row-rows[0]), math.Abs(perRow)
}

func TestAValueIsDrawnWithinHalfARowOfWhereTheAxisSays(t *testing.T) {
	_ = flag.Set("rapid.seed", "16")
	_ = flag.Set("rapid.checks", "2000")
	_ = flag.Set("rapid.nofailfile", "true")
	rapid.Check(t, func(t *rapid.T) {
		linear, rows := rapid.Bool().Draw(t, "linear"), rapid.IntRange(5, 40).Draw(t, "rows")
		reach := rapid.SampledFrom([]int{5, 100, 3000}).Draw(t, "reach")
		signs := rapid.SampledFrom([][]float64{{1}, {1, 0}, {1, -1, 0}}).Draw(t, "signs")
		values := make([]float64, 11)
		for i := range values {
			values[i] = rapid.SampledFrom(signs).Draw(t, "sign") * math.Pow(10, float64(rapid.IntRange(-reach, reach).Draw(t, "size"))/97)
		}
		cursor, a := rapid.IntRange(0, 10).Draw(t, "cursor"), NewGrid(70, rows+1, false)
		Chart{Series: []Series{seriesOf(values)}, Last: 10, Cursor: cursor, Linear: linear}.Draw(a)

		axis, row := Axis{Labels: make([]string, rows)}, math.NaN()
		for y, line := range strings.Split(a.Render(&Theme{}), "\n")[:rows] {
			if label, _, found := strings.Cut(line, "┤"); found {
				axis.Labels[rows-1-y] = strings.TrimSpace(label)
			}
			if strings.Contains(line, "●") {
				row = float64(rows - 1 - y)
			}
		}
		v := values[cursor]
		if !linear && slices.ContainsFunc(values, func(v float64) bool { return v != 0 }) {
			if (v == 0) != (axis.Labels[int(row)] == "0") {
				t.Fatalf("%g is on the row %q", v, axis.Labels[int(row)])
			}
			if v == 0 {
				return
			}
			if said, perRow := told(t, axis, row, math.Copysign(1, v), true); !(math.Abs(said-math.Log10(math.Abs(v))) <= 0.5001*perRow) {
				t.Fatalf("%g is drawn at 1e%g among %q", v, said, axis.Labels)
			}
		} else if said, perRow := told(t, axis, row, 1, false); !(math.Abs(said-v) <= 0.5001*perRow) {
			t.Fatalf("%g is drawn at %g among %q", v, said, axis.Labels)
		}
	})
}

func TestOneIterationIsOneStair(t *testing.T) {
	screen := strings.Join(drawn([]float64{1e6, 1}, false), "\n")
	if strings.Count(screen, "╮") != 1 || strings.Count(screen, "╰") != 1 {
		t.Error(screen)
	}
}

func TestEqualSeriesAreBothSeen(t *testing.T) {
	a, first, second := NewGrid(40, 9, true), seriesOf(slices.Repeat([]float64{3}, 11)), seriesOf(slices.Repeat([]float64{3}, 11))
	second.Stroke = Dashed
	Chart{Series: []Series{first, second}, Last: 10}.Draw(a)
	if screen := a.Render(&Theme{}); !strings.Contains(screen, "*+*+") {
		t.Error(screen)
	}
}
