package plot

import (
	"math"
	"strconv"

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
	logarithmic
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

// Log returns a scale by powers of ten: a plain one for an extent with nothing
// below 0, else one that runs both ways from 0.
func (e *Extent) Log() Scale {
	if !e.any || math.IsInf(e.Smallest, 1) {
		return Scale{kind: logarithmic, low: -1, high: 1}
	}
	if e.Low < 0 {
		return e.SignedLog()
	}
	low, high := math.Floor(log10(e.Smallest)), math.Ceil(log10(e.High))
	if low == high {
		low, high = low-1, high+1
	}
	return Scale{kind: logarithmic, low: low, high: high}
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
	switch {
	case s.kind == logarithmic:
		return log10(v)
	case s.kind == linear || v == 0:
		return v
	}
	return math.Copysign(max(0, 1+log10(math.Abs(v))-s.unit), v)
}

// Fraction returns where v lies along the axis, from 0 to 1. It is NaN for a
// value that has no place there, such as 0 on a log scale.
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
		digits := 2
		for digits < 8 && text.Digits(s.low, digits) == text.Digits(s.high, digits) {
			digits++
		}
		ticks = []Tick{{0, text.Digits(s.low, digits)}, {1, text.Digits(s.high, digits)}}
		if s.low < 0 && s.high > 0 && count > 2 {
			ticks = []Tick{ticks[0], {s.Fraction(0), "0"}, ticks[1]}
		}
		return ticks
	}
	stride := math.Ceil((s.high - s.low) / float64(max(1, count-1)))
	first := s.high - stride*math.Floor((s.high-s.low)/stride)
	if s.kind == signedLog {
		first = stride * math.Ceil(s.low/stride)
	}
	for position := first; position <= s.high; position += stride {
		ticks = append(ticks, Tick{fraction(position, s.low, s.high), s.label(position)})
	}
	return ticks
}

func (s Scale) label(position float64) string {
	sign, exponent := "", int(position)
	if s.kind == signedLog {
		if position == 0 {
			return "0"
		}
		if exponent = int(math.Abs(position) - 1 + s.unit); position < 0 {
			sign = "-"
		}
	}
	if exponent >= -1 && exponent <= 2 {
		return sign + [...]string{"0.1", "1", "10", "100"}[exponent+1]
	}
	return sign + "1e" + strconv.Itoa(exponent)
}
