package formula

import (
	"maps"
	"math"
	"slices"
	"strings"

	"optstep/engine"
	"optstep/problems/internal/number"
)

// function is a row of the table of operations on one or two numbers.
type function struct {
	arity int
	value func(a, b float64) float64
	// slopes gives the partial derivatives, where v is the value. It is nil for
	// a function that is constant between its jumps.
	slopes func(a, b, v float64) partials
	// branch tells apart the smooth pieces of a function that has several.
	branch func(a, b float64) float64
}

// partials are the first and second derivatives by the operands a and b.
type partials struct{ a, b, aa, ab, bb float64 }

func unary(value func(float64) float64, slopes func(a, v float64) (first, second float64)) *function {
	return &function{arity: 1, value: func(a, _ float64) float64 { return value(a) },
		slopes: func(a, _, v float64) (p partials) {
			p.a, p.aa = slopes(a, v)
			return p
		}}
}

func single(a, _ float64) float64 { return float64(float32(a)) }

func stepwise(arity int, value func(a, b float64) float64) *function {
	return &function{arity: arity, value: value, branch: value}
}

func test(arity int, holds func(a, b float64) bool) *function {
	return stepwise(arity, func(a, b float64) float64 {
		if math.IsNaN(a) || math.IsNaN(b) {
			return math.NaN()
		}
		return number.Truth[float64](holds(a, b))
	})
}

// choice is min or max: the derivative is that of the operand picked.
func choice(value func(a, b float64) float64) *function {
	return &function{2, value,
		func(a, _, v float64) partials {
			return partials{a: number.Truth[float64](v == a), b: number.Truth[float64](v != a)}
		},
		func(a, b float64) float64 { return number.Truth[float64](value(a, b) == a) }}
}

func sign(a, _ float64) float64 {
	if a == 0 || math.IsNaN(a) {
		return a
	}
	return math.Copysign(1, a)
}

// The operations that the compiler and the evaluator know by identity.
var (
	add = &function{arity: 2, value: func(a, b float64) float64 { return a + b },
		slopes: func(_, _, _ float64) partials {
			return partials{a: 1, b: 1}
		}}
	subtract = &function{arity: 2, value: func(a, b float64) float64 { return a - b },
		slopes: func(_, _, _ float64) partials {
			return partials{a: 1, b: -1}
		}}
	multiply = &function{arity: 2, value: func(a, b float64) float64 { return a * b },
		slopes: func(a, b, _ float64) partials {
			return partials{a: b, b: a, ab: 1}
		}}
	divide = &function{arity: 2, value: func(a, b float64) float64 { return a / b },
		slopes: func(_, b, v float64) partials {
			return partials{a: 1 / b, b: -v / b, ab: -1 / b / b, bb: 2 * v / b / b}
		}}
	negate = unary(func(a float64) float64 { return -a }, func(_, _ float64) (float64, float64) { return -1, 0 })
	square = unary(func(a float64) float64 { return a * a },
		func(a, _ float64) (float64, float64) { return 2 * a, 2 })
	exp      = unary(math.Exp, func(_, v float64) (float64, float64) { return v, v })
	raise    = &function{arity: 2, value: pow, slopes: powerSlopes}
	raiseTo  = &function{arity: 2, value: pow, slopes: fixedPowerSlopes} // the exponent does not depend on x
	absolute = &function{1, func(a, _ float64) float64 { return math.Abs(a) }, func(a, _, _ float64) partials {
		return partials{a: sign(a, 0)}
	}, sign}
	minimum = choice(func(a, b float64) float64 { return min(a, b) })
	maximum = choice(func(a, b float64) float64 { return max(a, b) })
)

var operators = map[string]*function{
	"+": add, "-": subtract, "*": multiply, "/": divide, "^": raise, "negate": negate,
	"<":   test(2, func(a, b float64) bool { return a < b }),
	"<=":  test(2, func(a, b float64) bool { return a <= b }),
	">":   test(2, func(a, b float64) bool { return a > b }),
	">=":  test(2, func(a, b float64) bool { return a >= b }),
	"=":   test(2, func(a, b float64) bool { return a == b }),
	"!=":  test(2, func(a, b float64) bool { return a != b }),
	"not": test(1, func(a, _ float64) bool { return a == 0 }),
	// One side can settle "and" and "or" though the other is NaN, as in x > 0 and log(x) < 1.
	"and": stepwise(2, func(a, b float64) float64 {
		if a == 0 || b == 0 {
			return 0
		}
		return math.Abs(sign(a, 0) * sign(b, 0))
	}),
	"or": stepwise(2, func(a, b float64) float64 {
		if math.Abs(a) > 0 || math.Abs(b) > 0 {
			return 1
		}
		return a + b
	}),
}

// functions is the one table of named functions.
var functions = map[string]*function{
	"exp":   exp,
	"expm1": unary(math.Expm1, func(a, _ float64) (float64, float64) { return math.Exp(a), math.Exp(a) }),
	"log":   unary(math.Log, func(a, _ float64) (float64, float64) { return 1 / a, -1 / a / a }),
	"log1p": unary(math.Log1p, func(a, _ float64) (float64, float64) { return 1 / (1 + a), -1 / (1 + a) / (1 + a) }),
	"log10": unary(math.Log10, func(a, _ float64) (float64, float64) { return math.Log10E / a, -math.Log10E / a / a }),
	"log2":  unary(math.Log2, func(a, _ float64) (float64, float64) { return math.Log2E / a, -math.Log2E / a / a }),
	"sqrt":  unary(math.Sqrt, func(a, v float64) (float64, float64) { return 0.5 / v, -0.25 / v / a }),
	"sin":   unary(math.Sin, func(a, v float64) (float64, float64) { return math.Cos(a), -v }),
	"cos":   unary(math.Cos, func(a, v float64) (float64, float64) { return -math.Sin(a), -v }),
	"tan":   unary(math.Tan, func(_, v float64) (float64, float64) { return 1 + v*v, 2 * v * (1 + v*v) }),
	"asin":  unary(math.Asin, arcsineSlopes),
	"acos": unary(math.Acos, func(a, v float64) (float64, float64) {
		first, second := arcsineSlopes(a, v)
		return -first, -second
	}),
	"atan": unary(math.Atan, func(a, _ float64) (float64, float64) {
		return 1 / (1 + a*a), -2 * a / (1 + a*a) / (1 + a*a)
	}),
	"atan2": {arity: 2, value: math.Atan2, slopes: func(y, x, _ float64) partials {
		r := math.Hypot(x, y)
		c, s := x/r/r, y/r/r
		return partials{c, -s, -2 * c * s, s*s - c*c, 2 * c * s}
	}},
	"sinh": unary(math.Sinh, func(a, v float64) (float64, float64) { return math.Cosh(a), v }),
	"cosh": unary(math.Cosh, func(a, v float64) (float64, float64) { return math.Sinh(a), v }),
	"tanh": unary(math.Tanh, func(a, v float64) (float64, float64) {
		sech := 1 / math.Cosh(a) // 1 − v² would cancel
		return sech * sech, -2 * v * sech * sech
	}),
	"erf": unary(math.Erf, func(a, _ float64) (float64, float64) {
		first := 2 / math.SqrtPi * math.Exp(-a*a)
		return first, -2 * a * first
	}),
	"lgamma": unary(logGamma, func(a, _ float64) (float64, float64) { return polygamma(a) }),
	// The rounding stands for lost precision in a smooth function, so the slope passes through.
	"float32": {1, single, func(_, _, _ float64) partials { return partials{a: 1} }, single},
	"abs":     absolute,
	"min":     minimum,
	"max":     maximum,
	"pow":     raise,
	"sign":    stepwise(1, sign),
	"floor":   stepwise(1, func(a, _ float64) float64 { return math.Floor(a) }),
	"round":   stepwise(2, roundTo),
	"if":      {arity: 3},
}

var aliases = map[string]string{
	"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan",
	"arctan2": "atan2", "fabs": "abs", "absolute": "abs",
	"power": "pow", "minimum": "min", "maximum": "max",
	"gammaln": "lgamma", "where": "if", "ifelse": "if", "sgn": "sign",
}

// functionNamed returns the plain name of a function, however it is spelled.
func functionNamed(name string) (string, bool) {
	name = strings.ToLower(name)
	if plain, ok := aliases[name]; ok {
		name = plain
	}
	return name, functions[name] != nil || name == "sum" || name == "prod"
}

func isFunction(name string) bool {
	_, known := functionNamed(name)
	return known
}

// checkCall settles the name of a call and the number of its arguments.
func checkCall(call *syntax) {
	name, _ := functionNamed(call.name)
	fn := functions[name]
	if fn == nil {
		if len([]rune(call.name)) <= 2 && len(call.args) == 1 {
			call.fail("%s is not a function: to multiply write %s*(…), and to index write %s[…]",
				call.name, call.name, call.name)
		}
		known := append(slices.Sorted(maps.Keys(functions)), "sum", "prod")
		call.fail("%v", &engine.NameError{Kind: "function", Name: call.name, Known: known})
	}
	call.name = name
	switch count := len(call.args); {
	case name == "round" && count == 1:
		call.args = append(call.args, call.within(numberSyntax, ""))
	case (name == "min" || name == "max") && count > 2:
	case count != fn.arity:
		call.fail("%s takes %s, but has %d",
			name, [...]string{1: "one argument", "two arguments", "three arguments"}[fn.arity], count)
	}
}
