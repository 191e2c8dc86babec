package cause

import (
	"optstep/engine/diagnose/internal/experiment"
	"optstep/engine/internal/core"
)

func functionFailed(l *experiment.Lab) bool {
	reason, s := l.Ending.Reason, l.Solver()
	broke := reason == core.FunctionRaised || reason == core.ProgramFailed || reason == core.SolverRaised
	return broke || s != nil && s.Defect != nil
}

func programError(l *experiment.Lab) *Finding {
	if s := l.Solver(); s != nil && s.Defect != nil {
		return defectOf(l, false)
	}
	if l.Ending.Reason == core.SolverRaised {
		return refused(l)
	}
	f := &Finding{Fault: true, Since: l.Last(), Detail: "What happened: " + firstLine(l) + "."}
	if l.Ending.Reason == core.ProgramFailed {
		f.Headline = "The program did not give a usable answer, so the method could not go on."
		f.Advice = "Mend the program; its own output may say how. Where f does not exist it should answer with inf or nan."
		return f
	}
	failure := l.Failure()
	if failure.Works != nil {
		return nil
	}
	f.Headline = "The function fails whatever the point, so the fault is in its code and not in the start."
	f.Detail += say(" It also failed at each of %v other points, near and far.", len(failure.Tried))
	f.Evidence, f.Witness = evidence{"points_tried": float64(len(failure.Tried))}, witness(Undefined, failure.Tried...)
	f.Advice = "Mend the error at the place that the message names, and call the function once by hand to see that it works."
	return f
}
