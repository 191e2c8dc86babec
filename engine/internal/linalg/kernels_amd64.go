package linalg

var useAVX = hasAVX()

func hasAVX() bool

//go:noescape
func avxDot(sums *lanes, a, b []float64)

//go:noescape
func avxAddTo(x []float64, alpha float64, p []float64)

func dotGroups(sums *lanes, a, b []float64) {
	if useAVX {
		avxDot(sums, a, b)
	} else {
		plainDot(sums, a, b)
	}
}

func addToGroups(x []float64, alpha float64, p []float64) {
	if useAVX {
		avxAddTo(x, alpha, p)
	} else {
		plainAddTo(x, alpha, p)
	}
}
