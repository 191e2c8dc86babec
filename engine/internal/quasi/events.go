package quasi

import "optstep/engine/internal/core"

type updated struct {
	formula string
	SY      float64 `event:"sy"`
}

func (updated) Kind() core.Kind { return core.Updated }
func (e updated) Sentence() string {
	return core.Say("The %v matrix learned the curvature along this step, sᵀy = %v.", e.formula, e.SY)
}

type sized struct {
	Gamma    float64 `event:"gamma"`
	widening float64
}

func (sized) Kind() core.Kind { return core.Scaled }
func (e sized) Sentence() string {
	from := "sᵀy/yᵀy"
	if e.widening > 1 {
		from = core.Say("%v·sᵀy/yᵀy", e.widening)
	}
	return core.Say("The first matrix is sized to the curvature just seen: H₀ = %v·I, from %v.", e.Gamma, from)
}

type skipped struct {
	SY    float64 `event:"sy"`
	Least float64 `event:"threshold"`
}

func (skipped) Kind() core.Kind { return core.UpdateSkipped }
func (e skipped) Sentence() string {
	return core.Say("Update skipped: sᵀy = %v is not above %v, so f did not curve upward along the step and the "+
		"matrix would not stay positive definite.", e.SY, e.Least)
}

type rankOneSkipped struct {
	Denominator float64 `event:"denominator"`
	Least       float64 `event:"threshold"`
}

func (rankOneSkipped) Kind() core.Kind { return core.UpdateSkipped }
func (e rankOneSkipped) Sentence() string {
	return core.Say("Update skipped: SR1's denominator, %v, is not above %v in size, so dividing by it is unsafe.",
		e.Denominator, e.Least)
}

type damped struct {
	SY    float64 `event:"sy"`
	Least float64 `event:"threshold"`
	Theta float64 `event:"theta"`
}

func (damped) Kind() core.Kind { return core.UpdateDamped }
func (e damped) Sentence() string {
	return core.Say("Update damped: sᵀy = %v is below 0.2·sᵀBs = %v, so Powell's rule keeps a share %v of y and "+
		"takes the rest from Bs.", e.SY, e.Least, e.Theta)
}
