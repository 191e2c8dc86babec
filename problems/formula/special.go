package formula

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// pow spares the commonest small exponents the cost of math.Pow.
func pow(a, b float64) float64 {
	switch b {
	case 2:
		return a * a
	case 3:
		return a * a * a
	case 4:
		return (a * a) * (a * a)
	}
	return math.Pow(a, b)
}

func fixedPowerSlopes(a, b, _ float64) (p partials) {
	// A zero factor wins over an infinite power of 0, as in x^1 at 0.
	if b != 0 {
		p.a = b * pow(a, b-1)
	}
	if b != 0 && b != 1 {
		p.aa = b * (b - 1) * pow(a, b-2)
	}
	return p
}

func powerSlopes(a, b, v float64) partials {
	p := fixedPowerSlopes(a, b, v)
	if a == 0 && b > 0 { // a^b·log(a) tends to 0
		if b <= 1 {
			p.ab = math.Inf(-1)
		}
		return p
	}
	log := math.Log(a)
	p.b, p.bb, p.ab = v*log, v*log*log, pow(a, b-1)*(1+b*log)
	return p
}

func arcsineSlopes(a, _ float64) (first, second float64) {
	rest := (1 - a) * (1 + a)
	first = 1 / math.Sqrt(rest)
	return first, a * first / rest
}

func roundTo(a, digits float64) float64 {
	unit := math.Pow(10, math.Abs(digits))
	switch {
	case digits < 0:
		return math.RoundToEven(a/unit) * unit
	case math.IsInf(a*unit, 0):
		return a
	}
	return math.RoundToEven(a*unit) / unit
}

func logGamma(a float64) float64 {
	v, _ := math.Lgamma(a)
	return v
}

// polygamma returns ψ(x) and ψ′(x): by reflection to x > 0, and recurrence to
// where the asymptotic series are good to the last digit.
func polygamma(x float64) (digamma, trigamma float64) {
	const asymptotic = 25
	if x <= 0 {
		if x == math.Floor(x) {
			return math.NaN(), math.NaN()
		}
		digamma, trigamma = polygamma(1 - x)
		sin, cos := math.Sincos(math.Pi * (x - math.Round(x)))
		return digamma - math.Pi*cos/sin, math.Pi*math.Pi/(sin*sin) - trigamma
	}
	for ; x < asymptotic; x++ {
		digamma -= 1 / x
		trigamma += 1 / (x * x)
	}
	u := 1 / (x * x)
	series := 1.0/6 - u*(1.0/30-u*(1.0/42-u*(1.0/30-u*5/66))) // in the Bernoulli numbers
	return digamma + mathext.Digamma(x), trigamma + 1/x + u/2 + u/x*series
}
