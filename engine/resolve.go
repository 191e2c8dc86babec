package engine

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/linesearch"
)

// Settings chooses the method and tunes it. Keys and values are spelled as on
// the command line: {"method": "newton", "max-iter": "50"}. [SettingTerms]
// lists the keys. Any that are left out take their defaults.
type Settings map[string]string

// Over returns s laid over base. Settings of base that the resulting method
// cannot use are dropped, so that a file's settings or an earlier run's do not
// stand in the way of another method. Those of s are kept, for Start to judge,
// except that the value "default" takes a setting back.
func (s Settings) Over(base Settings, p *Problem) Settings {
	merged := Settings{}
	maps.Copy(merged, base)
	maps.Copy(merged, s)
	maps.DeleteFunc(merged, func(name, value string) bool { return value == "default" && slices.Contains(settingNames(), name) })
	_, _ = resolve(p, merged, func(name string) bool { // Start reports any error
		_, pinned := s[name]
		if !pinned {
			delete(merged, name)
		}
		return true
	})
	return merged
}

// SettingError reports a setting that is malformed or of no use to the method.
type SettingError struct {
	Setting string
	Err     error
}

func (e *SettingError) Error() string { return e.Setting + ": " + e.Err.Error() }

// Unwrap returns the cause.
func (e *SettingError) Unwrap() error { return e.Err }

// resolved is the settings of a run, ready for use.
type resolved struct {
	config
	method    *method
	given     Settings
	effective Settings // every setting that the run reads and that has a value
}

// resolve checks the settings against the problem and fills in the defaults.
// A setting that is of no use is an error unless excuse says otherwise.
func resolve(p *Problem, given Settings, excuse func(name string) bool) (*resolved, error) {
	known := settingNames()
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.Contains(known, name) {
			return nil, &NameError{"setting", name, known}
		}
	}
	m, err := methodNamed(cmp.Or(given["method"], defaultMethod(p)))
	if err != nil {
		return nil, &SettingError{"method", err}
	}
	if refusal := m.refusal(p); refusal != "" {
		return nil, &SettingError{"method", fmt.Errorf("%s cannot take this problem: %s", m.name, refusal)}
	}
	r := &resolved{method: m, given: maps.Clone(given), effective: Settings{}}
	for _, s := range settings {
		text, isGiven := given[s.name]
		if reason := r.useless(s, p); reason != "" {
			if isGiven && !excuse(s.name) {
				return nil, &SettingError{s.name, errors.New(reason)}
			}
			continue
		}
		if !isGiven {
			if text = r.fallback(s, p); text == "" {
				continue
			}
		}
		if err := s.value.parse(&r.config, strings.TrimSpace(text)); err != nil {
			return nil, &SettingError{s.name, err}
		}
		r.effective[s.name] = text
	}
	return r, r.crossCheck(p)
}

func settingNames() []string {
	var names []string
	for _, s := range settings {
		names = append(names, s.name)
	}
	return names
}

// fallback is the default of a setting for this method and problem.
func (r *resolved) fallback(s setting, p *Problem) string {
	switch {
	case s.name == "method":
		return r.method.name
	case s.name == "line-search" && r.Method == "heavy-ball" && r.given["step"] != "":
		return "fixed"
	case s.name == "h0" && r.Model == "sr1":
		return "identity"
	case (s.name == "gtol" || s.name == "rtol") && p.Matrix != nil && r.method.family == linearFamily && r.given["gtol"]+r.given["rtol"] == "":
		return map[string]string{"gtol": "0", "rtol": "1e-8"}[s.name] // the size of b is arbitrary
	case s.name == "derivatives" && p.hasGivenGradient():
		return "given"
	case s.name == "derivatives" && p.Exact != nil:
		return "exact"
	case s.name == "derivatives":
		return "central"
	}
	return cmp.Or(r.method.defaults[s.name], s.fallback)
}

var preconditionerOf = map[string]string{"omega": "ssor", "block": "block-jacobi", "degree": "polynomial"}

// useless says why the run would ignore a setting, and what would use it.
func (r *resolved) useless(s setting, p *Problem) string {
	if !s.common && !slices.Contains(r.method.uses, s.name) {
		users := methodNames(func(m *method) bool { return slices.Contains(m.uses, s.name) })
		return fmt.Sprintf("%s does not use it; it works with method %s", r.method.name, either(users))
	}
	var searches []string
	for _, kind := range linesearch.Kinds {
		if slices.Contains(kind.Uses, s.name) {
			searches = append(searches, kind.Name)
		}
	}
	switch {
	case r.LineSearch != "" && searches != nil && !slices.Contains(searches, r.LineSearch):
		return fmt.Sprintf("the %s line search does not use it; it works with line-search %s", r.LineSearch, either(searches))
	case s.name == "h0" && r.Model == "hessian", s.name == "safeguard" && (r.Model == "hessian" || r.Model == "sr1"):
		return "model=" + r.Model + " does not use it; it works with model bfgs"
	case preconditionerOf[s.name] != "" && preconditionerOf[s.name] != r.Precond:
		return "it works with precond " + preconditionerOf[s.name]
	case (s.name == "derivatives" || s.name == "difference-step") && r.method.family == directFamily:
		return r.Method + " uses no derivatives; it works with method " + defaultMethod(p)
	case (s.name == "scale" || s.name == "noise") && r.method.family == linearFamily:
		return r.Method + " does not use it; it works with method cg, and precond jacobi rescales a matrix"
	case s.name == "scale" && p.Ball > 0:
		return "scaling would turn the ball into an ellipsoid; rescale the variables in the formula"
	case s.name == "min-eig" && r.Modify != "shift" && r.Modify != "flip":
		return "modify=" + r.Modify + " does not use it; it works with modify shift or flip"
	case s.name == "difference-step" && (r.Derivatives == "exact" || r.Derivatives == "given" && p.Exact != nil):
		return r.Derivatives + " derivatives do not use it; it works with derivatives central or forward"
	}
	return ""
}

// crossCheck tests what no single setting can.
func (r *resolved) crossCheck(p *Problem) error {
	fail := func(name, format string, args ...any) error {
		return &SettingError{name, errors.New(core.Say(format, args...))}
	}
	n := len(p.Start)
	if len(r.Scale) == 1 {
		r.Scale = linalg.Filled(n, r.Scale[0])
	}
	switch {
	case r.C2 > 0 && r.C1 >= r.C2:
		return fail("c2", "Wolfe's conditions need c1 < c2, but c1 = %v and c2 = %v", r.C1, r.C2)
	case r.LineSearch == "goldstein" && r.C1 >= 0.5:
		return fail("c1", "Goldstein's conditions need c1 < 0.5, but it is %v", r.C1)
	case r.Derivatives == "given" && !p.hasGivenGradient():
		return fail("derivatives", "this problem gives no gradient of its own; leave the setting out")
	case r.Derivatives == "exact" && p.Exact == nil:
		return fail("derivatives", "exact derivatives need a formula; use central or forward")
	case (r.method.family == proximalFamily || r.method.family == projectedFamily) && r.LineSearch != "armijo" && r.LineSearch != "fixed":
		return fail("line-search", "%v can only backtrack; use armijo or fixed", r.Method)
	case r.Model != "" && r.Model != "hessian" && n > maxDense:
		return fail("model", "%v holds n×n numbers, and n = %v is past the limit of %v; use model hessian with trust-cg", r.Model, n, maxDense)
	case r.Precond != "" && r.Precond != "none" && p.Matrix == nil && n > 4*maxDense:
		return fail("precond", "finding the entries of a formula's matrix is limited to n = %v; give it as a Matrix Market file", 4*maxDense)
	case r.Simplex != nil && len(r.Simplex) != n*(n+1):
		return fail("simplex", "got %v, but %v points of %v need %v", core.Count(len(r.Simplex), "number"), n+1, core.Count(n, "variable"), n*(n+1))
	case r.Scale != nil && len(r.Scale) != n:
		return fail("scale", "got %v for %v; give one for each", core.Count(len(r.Scale), "size"), core.Count(n, "variable"))
	}
	return nil
}

// either joins alternatives as "a, b or c".
func either(words []string) string { return core.Join(words, "or") }
