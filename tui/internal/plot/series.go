package plot

import (
	"github.com/guptarohit/asciigraph"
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
	Heavy: {asciigraph.CharSet{
		Horizontal: "━", VerticalLine: "┃", ArcDownRight: "┏", ArcDownLeft: "┓",
		ArcUpRight: "┗", ArcUpLeft: "┛", EndCap: "╸", StartCap: "╺",
	},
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
