package plot

import (
	"math"

	"optstep/tui/internal/text"
)

// Scale maps values to positions along an axis.
type Scale struct {
	kind      scaleKind
	low, high float64 // as positions
	unit      float64 // the exponent of the smallest magnitude on a signed log scale
}

type scaleKind uint8

const (
	linear scaleKind = iota
	signedLog
)

// Extent gathers the values that an axis must hold.
type Extent struct {
	Low, High float64
	Smallest  float64 // magnitude, other than 0
	any       bool
}

// Add widens the extent; values that are not finite are passed over.
func (e *Extent) Add(values ...float64) {
	for _, v := range values {
		if !text.Finite(v) {
			continue
		}
		if !e.any {
			*e = Extent{v, v, math.Inf(1), true}
		}
		if e.Low, e.High = min(e.Low, v), max(e.High, v); v != 0 {
			e.Smallest = min(e.Smallest, math.Abs(v))
		}
	}
}

// Empty reports whether no value was added.
func (e *Extent) Empty() bool { return !e.any }

// Linear returns an even scale over the extent.
func (e *Extent) Linear() Scale {
	if margin := max(math.Abs(e.Low), math.Abs(e.High)) * 1e-13; e.High/2-e.Low/2 <= max(margin, 1e-300) {
		room := max(math.Abs(e.Low)/2, 1)
		return Scale{low: max(e.Low-room, -math.MaxFloat64), high: min(e.High+room, math.MaxFloat64)}
	}
	return Scale{low: e.Low, high: e.High}
}

// SignedLog returns a scale with 0 on it, and a power of ten at each step away from 0.
func (e *Extent) SignedLog() Scale {
	s := Scale{kind: signedLog}
	if text.Finite(e.Smallest) && e.any {
		s.unit = math.Floor(log10(e.Smallest))
	}
	s.low, s.high = min(math.Floor(s.position(e.Low)), -1), max(math.Ceil(s.position(e.High)), 1)
	return s
}

// log10 is exact at powers of ten, and right for subnormal numbers.
func log10(v float64) float64 {
	fraction, exponent := math.Frexp(v)
	log := math.Log10(fraction) + float64(exponent)*math.Log10(2)
	if whole := math.Round(log); math.Abs(log-whole) < 1e-12 {
		return whole
	}
	return log
}

func (s Scale) position(v float64) float64 {
	if s.kind == linear || v == 0 {
		return v
	}
	return math.Copysign(max(0, 1+log10(math.Abs(v))-s.unit), v)
}

// Fraction returns where v lies along the axis, from 0 to 1. It is NaN for a value that is not finite.
func (s Scale) Fraction(v float64) float64 {
	if position := s.position(v); text.Finite(position) {
		return max(0, min(1, fraction(position, s.low, s.high)))
	}
	return math.NaN()
}

// Tick is a label and its place along an axis.
type Tick struct {
	Fraction float64
	Label    string
}

// Ticks returns at most about count round values, in ascending order.
func (s Scale) Ticks(count int) (ticks []Tick) {
	if s.kind == linear {
		digits := 3
		for digits < 8 && text.Digits(s.low, digits) == text.Digits(s.high, digits) {
			digits++
		}
		return []Tick{{0, text.Digits(s.low, digits)}, {1, text.Digits(s.high, digits)}}
	}
	stride := math.Ceil((s.high - s.low) / float64(max(1, count-1)))
	for position := stride * math.Ceil(s.low/stride); position <= s.high; position += stride {
		ticks = append(ticks, Tick{fraction(position, s.low, s.high), s.label(position)})
	}
	return ticks
}

func (s Scale) label(position float64) string {
	if position == 0 {
		return "0"
	}
	return "-"[:text.Truth(position < 0)] + powerOfTen(int(math.Abs(position)-1+s.unit))
}
