package loop

import (
	"hash/maphash"
	"math"
	"slices"

	"optstep/problems/internal/protocol"
)

// Value is what a term gave. Its Numbers are nil if it has none, or too many to have been kept.
type Value struct {
	protocol.Form
	Numbers []float64
	key     uint64 // of the numbers, and 0 without them
}

var (
	seed    = maphash.MakeSeed()
	nothing = &Value{}
)

func newValue(form protocol.Form, numbers []float64) *Value {
	v := &Value{Form: form}
	if len(numbers) > 0 {
		v.Numbers = numbers
		var hash maphash.Hash
		hash.SetSeed(seed)
		for _, each := range numbers {
			maphash.WriteComparable(&hash, math.Float64bits(each))
		}
		v.key = hash.Sum64() | 1
	}
	return v
}

// Size is the number of its elements, whether or not they were kept.
func (v *Value) Size() int {
	if v.Form.Numbers == "" {
		return 0
	}
	return sizeOf(v.Shape)
}

func sizeOf(shape []int) int {
	size := 1
	for _, length := range shape {
		size *= length
	}
	return size
}

// IsScalar reports whether it is one number, and no truth value.
func (v *Value) IsScalar() bool { return len(v.Numbers) == 1 && v.Form.Numbers != protocol.Booleans }

// IsSquare reports whether it is an n×n matrix.
func (v *Value) IsSquare(n int) bool {
	return len(v.Numbers) == n*n && (n == 1 || slices.Equal(v.Shape, []int{n, n}))
}

// Key is the same for values that are Equal.
func (v *Value) Key() uint64 { return v.key }

// Equal reports whether the two have the same numbers, whatever their shapes.
func (v *Value) Equal(other *Value) bool { return v.key != 0 && v.key == other.key }

// isTelling reports whether a number is one that two computations are unlikely to share by chance.
func isTelling(v float64) bool {
	const grain = 1024 // halves and their halves are as common as whole numbers
	return v == v && v*grain != math.Round(v*grain) || math.Abs(v) > 1e9 && !math.IsInf(v, 0)
}

func (v *Value) isTelling() bool { return slices.ContainsFunc(v.Numbers, isTelling) }

// runIn returns where its numbers stand in x, one after another, or −1.
func (v *Value) runIn(x []float64) int {
	for from := 0; len(v.Numbers) > 0 && from+len(v.Numbers) <= len(x); from++ {
		if x[from] == v.Numbers[0] && slices.Equal(x[from:from+len(v.Numbers)], v.Numbers) {
			return from
		}
	}
	return -1
}
