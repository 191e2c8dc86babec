package program

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
)

// Key stands for a point.
type Key [16]byte

func keyOf(x []float64) Key {
	bits := make([]byte, 0, 8*len(x))
	for _, v := range x {
		bits = binary.LittleEndian.AppendUint64(bits, math.Float64bits(v))
	}
	sum := sha256.Sum256(bits)
	return Key(sum[:16])
}

// journal holds the answers by point. The first answer at a point stands, which
// makes even a random program a function that can be replayed.
type journal struct {
	kept   map[Key]*Answer // what a method has used
	probes map[Key]*Answer // what someone only looked at, dropped when it grows large

	keptFloats, probeFloats int
}

const maxKeptFloats, maxProbeFloats = 250_000_000, 8_000_000

func newJournal() journal { return journal{kept: map[Key]*Answer{}, probes: map[Key]*Answer{}} }

func (j *journal) find(key Key) *Answer {
	if a := j.kept[key]; a != nil {
		return a
	}
	return j.probes[key]
}

// add stores an answer as a probe, or fills in what an earlier one lacked.
func (j *journal) add(key Key, a *Answer) {
	if old := j.find(key); old != nil {
		for _, part := range [][2]*[]float64{
			{&old.Gradient, &a.Gradient}, {&old.Hessian, &a.Hessian},
			{&old.Jacobian, &a.Jacobian}, {&old.Normals, &a.Normals},
		} {
			if *part[0] == nil {
				*part[0] = *part[1]
			}
		}
		old.Error, old.Traceback, old.Raised = a.Error, a.Traceback, a.Raised
		return
	}
	if j.probeFloats += a.floats(); j.probeFloats > maxProbeFloats {
		j.probes, j.probeFloats = map[Key]*Answer{}, a.floats()
	}
	j.probes[key] = a
}

// keep makes an answer permanent.
func (j *journal) keep(key Key) error {
	if a := j.probes[key]; a != nil {
		if j.keptFloats += a.floats(); j.keptFloats > maxKeptFloats {
			return fmt.Errorf("the log of the program's answers is past its limit of %d GB; "+
				"set max-evals, or answer with f in place of residuals", 8*maxKeptFloats/1_000_000_000)
		}
		j.kept[key] = a
		delete(j.probes, key)
	}
	return nil
}
