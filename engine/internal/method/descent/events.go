package descent

import (
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

type direction struct {
	name  string
	P     core.Vector `event:"direction"`
	Norm  float64     `event:"norm"`
	Slope float64     `event:"slope"`
	Cos   float64     `event:"cos_theta"`
}

func describe(proposal Proposal, at core.Point) direction {
	d := direction{
		name: proposal.Name, P: proposal.P, Norm: linalg.Norm(proposal.P), Slope: linalg.Dot(at.G, proposal.P),
	}
	if d.Slope != 0 {
		d.Cos = max(-1, min(1, -d.Slope/at.Measure/d.Norm))
	}
	if !linalg.Finite(d.Slope) { // gᵀp overflows long before the angle does
		d.Cos = -linalg.Dot(linalg.Scaled(1/at.Measure, at.G), linalg.Scaled(1/d.Norm, proposal.P))
	}
	return d
}

// Announce emits the event for a direction and returns its slope gᵀp and cos θ.
func Announce(env *core.Env, name string, p []float64, at core.Point) (slope, cos float64) {
	d := describe(Proposal{Name: name, P: p}, at)
	env.Emit(d)
	return d.Slope, d.Cos
}

func (direction) Kind() core.Kind { return core.Direction }
func (d direction) Sentence() string {
	degrees := math.Acos(d.Cos) * 180 / math.Pi
	switch {
	case !linalg.Finite(d.Norm):
		return d.name + " is not finite."
	case d.Cos == 0:
		return core.Say("%v is perpendicular to the gradient: gᵀp = 0, so f does not fall along it.", d.name)
	case d.Cos < 0:
		return core.Say("%v points uphill: gᵀp = +%v, at %v° from steepest descent.", d.name, d.Slope, degrees)
	case d.Cos > 1-1e-12:
		return core.Say("%v points straight downhill, with length %v.", d.name, d.Norm)
	case d.Cos < 0.01:
		return core.Say("%v, of length %v, is nearly perpendicular to the gradient: cos θ = %v.", d.name, d.Norm, d.Cos)
	}
	return core.Say("%v, of length %v, is %v° off steepest descent.", d.name, d.Norm, math.Round(10*degrees)/10)
}

type turnedEvent struct {
	Cos    float64     `event:"cos_theta"`
	MinCos float64     `event:"threshold"`
	P      core.Vector `event:"direction"`
}

func (turnedEvent) Kind() core.Kind { return core.DirectionTurned }
func (e turnedEvent) Sentence() string {
	return core.Say("cos θ = %v is below min-cos = %v, so the direction is turned toward −∇f until it meets it.",
		e.Cos, e.MinCos)
}

type directionReset struct {
	name, instead string
	Slope         float64 `event:"slope"`
}

func (directionReset) Kind() core.Kind { return core.DirectionReset }
func (e directionReset) Sentence() string {
	return core.Say("%v does not descend (gᵀp = %v), so the method takes %v.", e.name, e.Slope, e.instead)
}

type searchFailed struct {
	reason string
	Alpha  float64 `event:"alpha"`
}

func (searchFailed) Kind() core.Kind { return core.SearchFailed }
func (e searchFailed) Sentence() string {
	if e.Alpha > 0 {
		return "The search settles for its best step: " + e.reason + "."
	}
	return "The search gives up: " + e.reason + "."
}
