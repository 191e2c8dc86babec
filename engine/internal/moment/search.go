package moment

import (
	"context"

	"optstep/engine/internal/objective"
)

// Search evaluates the latest search along a bent path at some step lengths: what it judges, and what
// that must not exceed. Both are nil if there is no such search, or the step cannot be taken again.
func (m *Moment) Search(ctx context.Context, alphas []float64) (values, bounds []float64, err error) {
	if m.began() {
		return nil, nil, nil
	}
	trace, err := m.From.Timeline.RetraceAt(ctx, m.From.K, m.done) // afresh, since the curve works only while ctx lasts
	if trace == nil || trace.Curve == nil {
		return nil, nil, err
	}
	err = objective.Look(func() {
		for _, alpha := range alphas {
			value, bound := trace.Curve(alpha)
			values, bounds = append(values, value), append(bounds, bound)
		}
	})
	return values, bounds, err
}
