package history

import (
	"math"
)

// Span is the lowest and highest of some values.
type Span struct{ Low, High float64 }

// Empty is the span of no values.
var Empty = Span{math.Inf(1), math.Inf(-1)}

// Join returns the span that covers both. NaN, which marks a gap, is ignored.
func (s Span) Join(other Span) Span {
	if other.Low < s.Low {
		s.Low = other.Low
	}
	if other.High > s.High {
		s.High = other.High
	}
	return s
}

const (
	block = 64
	chunk = block * block
)

// Column is a growing series of numbers with gaps.
type Column struct {
	chunks     [][]float64 // so that growing never copies the whole
	count      int
	blockSpans []Span
	chunkSpans []Span
}

// Set appends the value of index i, leaving a gap for any indexes skipped.
func (c *Column) Set(i int, value float64) {
	for c.count < i {
		c.push(math.NaN())
	}
	c.push(value)
}

func (c *Column) push(value float64) {
	if c.count%chunk == 0 {
		c.chunks, c.chunkSpans = append(c.chunks, nil), append(c.chunkSpans, Empty)
	}
	if c.count%block == 0 {
		c.blockSpans = append(c.blockSpans, Empty)
	}
	b, k := c.count/block, c.count/chunk
	if k > 0 && c.chunks[k] == nil {
		c.chunks[k] = make([]float64, 0, chunk)
	}
	c.chunks[k] = append(c.chunks[k], value)
	c.blockSpans[b] = c.blockSpans[b].Join(Span{value, value})
	c.chunkSpans[k] = c.chunkSpans[k].Join(Span{value, value})
	c.count++
}

// Span covers the values from index from to index to, both included.
func (c *Column) Span(from, to int) Span {
	span := Empty
	for i, end := from, min(to+1, c.count); i < end; {
		switch {
		case i%chunk == 0 && i+chunk <= end:
			span, i = span.Join(c.chunkSpans[i/chunk]), i+chunk
		case i%block == 0 && i+block <= end:
			span, i = span.Join(c.blockSpans[i/block]), i+block
		default:
			value := c.chunks[i/chunk][i%chunk]
			span, i = span.Join(Span{value, value}), i+1
		}
	}
	return span
}
