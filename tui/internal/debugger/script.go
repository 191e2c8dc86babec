package debugger

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"optstep/engine"
	"optstep/problems"
)

// NewBeside is New for a script. Its own solver's run is the first branch,
// and a run with the settings is the current one.
func NewBeside(ctx context.Context, loaded *problems.Loaded, settings engine.Settings) (*Session, error) {
	if _, err := loaded.Start(settings); err != nil { // so that the error names the flag
		return nil, err
	}
	s, err := New(loaded, nil)
	if err == nil {
		_, err = s.Branch().Reach(ctx, 0, func() {})
	}
	if err != nil {
		return nil, err
	}
	var words []string
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		words = append(words, name+"="+settings[name])
	}
	if start := loaded.Problem.Start; !slices.Equal(start, loaded.Problem.Iterates[0]) {
		words = append(words, "x0="+strings.ReplaceAll(strings.Trim(fmt.Sprint(start), "[]"), " ", ","))
	}
	err = s.forkAt(ctx, 0, strings.Join(words, " "))
	s.Branch().flags = settings
	return s, err
}

// suitedMethod is the one that the problem would get if it had no other solver's points.
func suitedMethod(p *engine.Problem) string {
	own := *p
	own.Iterates, own.Solver = nil, nil
	run, err := engine.Start(&own, nil)
	if err != nil {
		return "default"
	}
	return run.Settings()["method"]
}
