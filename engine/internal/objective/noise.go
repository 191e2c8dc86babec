package objective

import (
	"math"

	"optstep/engine/internal/linalg"
)

// noiseKey makes the noise a function of the point and the seed, so that it is
// the same however the point was reached.
func (o *Objective) noiseKey(x []float64) uint64 {
	key := linalg.Mix(uint64(o.Config.Seed))
	for _, v := range x {
		key = linalg.Mix(key ^ math.Float64bits(v))
	}
	return key
}

func (o *Objective) valueNoise(x []float64) float64 {
	if o.Config.Noise == 0 {
		return 0
	}
	return o.Config.Noise * linalg.Scatter(o.noiseKey(x))
}

// addNoise adds an error whose norm is at most the noise setting.
func (o *Objective) addNoise(v, x []float64) {
	if o.Config.Noise == 0 {
		return
	}
	key, size := o.noiseKey(x), o.Config.Noise/math.Sqrt(float64(len(v)))
	for i := range v {
		v[i] += size * linalg.Scatter(key+uint64(i)+1)
	}
}
