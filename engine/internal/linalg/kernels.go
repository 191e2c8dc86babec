package linalg

// The loops that large runs spend their time in. Each takes a whole number of
// groups of 16 entries and keeps 16 sums, with no fused multiply-add, so the
// AVX versions give the same bits as these.

const group = 16

// wide is the length from which the kernels beat gonum's.
const wide = 128

type lanes [group]float64

func (l *lanes) total() (sum float64) {
	for i := range group / 4 {
		sum += (l[i] + l[i+4]) + (l[i+8] + l[i+12])
	}
	return sum
}

func plainDot(sums *lanes, a, b []float64) {
	for i, v := range a {
		sums[i%group] += float64(v * b[i])
	}
}

func plainAddTo(x []float64, alpha float64, p []float64) {
	for i := range x {
		x[i] += float64(alpha * p[i])
	}
}
