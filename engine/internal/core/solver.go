package core

import "optstep/internal/account"

// SolverEnding is the Stop for a solver's own account.
func SolverEnding(s *account.Account, feasible bool) *Stop {
	reason, words := SolverGaveUp, " gave up: "
	switch s.Stop {
	case account.Success:
		if reason, words = SolverSucceeded, " reported success: "; !feasible {
			reason = Infeasible
		}
	case account.Limit:
		reason, words = MaxIter, " ran out: "
	case account.Callback:
		reason, words = AskedToStop, " was stopped by your callback: "
	case account.Singular:
		reason = SingularMatrix
	case account.Refused:
		reason, words = SolverRaised, " raised "
	case account.HessianFailed:
		reason, words = SolverRaised, " ended its search, and then failed to take the Hessian: "
	case account.FunctionRaised:
		reason, words = FunctionRaised, " ended when the function raised "
	}
	if s.Loop != nil { // whose message is a clause
		words = " "
	}
	return &Stop{Reason: reason, Phrase: Literal(s.Name + words + s.Message), NotFiniteAt: s.NotFiniteAt}
}
