package history

import (
	"bytes"
	"compress/flate"
	"encoding/gob"
	"slices"
)

// archive holds the frames that a run was saved with. They stay packed, a part at a
// time, because unpacked they take many times the memory of the run itself.
type archive struct {
	iterations []int // of all the frames, ascending
	parts      [][]byte
	starts     []int // where each part begins among the iterations

	open   []savedFrame // the part that was last asked for
	opened int          // where it begins
}

// add takes the next frames, which are also given encoded.
func (a *archive) add(frames []savedFrame, encoded []byte, packer *flate.Writer) {
	var packed bytes.Buffer
	packer.Reset(&packed)
	_, _ = packer.Write(encoded) // a buffer takes all
	_ = packer.Close()
	a.parts, a.starts = append(a.parts, bytes.Clone(packed.Bytes())), append(a.starts, len(a.iterations))
	for _, f := range frames {
		a.iterations = append(a.iterations, f.K)
	}
}

// frame returns the frame of iteration k, or nil if it was not saved.
func (a *archive) frame(k int) *savedFrame {
	i, found := slices.BinarySearch(a.iterations, k)
	if !found {
		return nil
	}
	if i < a.opened || i >= a.opened+len(a.open) {
		after, _ := slices.BinarySearch(a.starts, i+1)
		a.open, a.opened = nil, a.starts[after-1]
		if err := gob.NewDecoder(flate.NewReader(bytes.NewReader(a.parts[after-1]))).Decode(&a.open); err != nil {
			panic(err) // it decoded when it was added
		}
	}
	return &a.open[i-a.opened]
}
