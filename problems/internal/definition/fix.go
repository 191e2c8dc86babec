package definition

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Fixed is a variable that is held.
type Fixed struct {
	Name  string
	Value float64 // NaN to hold it at its start
}

func (f Fixed) String() string {
	if math.IsNaN(f.Value) {
		return f.Name
	}
	return f.Name + "=" + FullNumber(f.Value)
}

// addFixed reads lists such as "a=1,b". A later one overrides an earlier, so a flag beats the file.
func (d *Definition) addFixed(lists []string) error {
	var added []Fixed
	for _, item := range splitList(strings.Join(lists, ",")) {
		name, text, valued := strings.Cut(item, "=")
		fixed := Fixed{strings.TrimSpace(name), math.NaN()}
		if fixed.Name == "" {
			return fmt.Errorf("got %.40q, but it needs NAME or NAME=VALUE", item)
		}
		if slices.ContainsFunc(added, func(other Fixed) bool { return other.Name == fixed.Name }) {
			return fmt.Errorf("%s is given twice", fixed.Name)
		}
		if valued {
			var err error
			if fixed.Value, err = constant(text, d.Params); err != nil {
				return fmt.Errorf("%s: %w", fixed.Name, err)
			}
		}
		added = append(added, fixed)
	}
	d.Fix = slices.Concat(d.Fix, added)
	return nil
}
