package classroom

import (
	"fmt"
	"maps"
	"strconv"
	"time"

	"optstep/engine"
	"optstep/problems"
)

// What one connection may use. Together these bound its memory.
const (
	maxVariables  = 100
	maxOperations = 1_000_000 // in one evaluation of a formula
	maxBranches   = 8
	commandTime   = 30 * time.Second
	idleTime      = 30 * time.Minute
	maxInput      = 8 << 20 // bytes
	seatsPerName  = 4
	maxSeats      = 520 // a class of 500, and some who are connecting again
)

var ceilings = map[string]float64{"max-iter": 20_000, "max-evals": 200_000, "history": 4, "memory": 100}

// Restrict lowers the whole process's limits on problems to a class's.
func Restrict() { problems.Restrict(maxVariables, maxOperations) }

// Settings are those that every student's run starts with.
func Settings() engine.Settings { return engine.Settings{"max-evals": "200000", "history": "4"} }

// Vet refuses settings past the class's limits.
func Vet(settings engine.Settings) error {
	for name, most := range ceilings {
		if value, given := settings[name]; given {
			if v, err := strconv.ParseFloat(value, 64); err != nil || v > most || v <= 0 {
				return fmt.Errorf("%s: on this server it is a plain number up to the limit of %g; "+
					"optstep on your own machine goes further", name, most)
			}
		}
	}
	return nil
}

// Limited returns a student's settings with the class's under them.
func Limited(settings engine.Settings) (engine.Settings, error) {
	all := Settings()
	maps.Copy(all, settings)
	return all, Vet(all)
}

// Load makes a catalog problem or a formula. One from the catalog that is too large comes at a size that fits.
func Load(source problems.Source) (*problems.Loaded, error) {
	loaded, err := problems.LoadBuiltin(source)
	if source.N == 0 && source.Name != "" && (err != nil || len(loaded.Problem.Start) > maxVariables) {
		source.N = maxVariables
		if smaller, failure := problems.LoadBuiltin(source); failure == nil {
			loaded, err = smaller, nil
		}
	}
	if err == nil && len(loaded.Problem.Start) > maxVariables {
		return nil, fmt.Errorf("it has %d variables, past this server's limit of %d; give a smaller --n",
			len(loaded.Problem.Start), maxVariables)
	}
	return loaded, err
}
