package problems

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"optstep/engine"
	"optstep/problems/formula"
	"optstep/problems/internal/table"
)

// maxDataBytes is the limit on a data or matrix file.
const maxDataBytes = 1 << 30

// openTable reads a file of numbers and finds its layout.
func openTable(path string, wanted []string) (*table.Table, error) {
	text, err := readText(path, maxDataBytes, wanted...)
	if err != nil {
		return nil, err
	}
	t, err := table.Open(text, wanted)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// readData reads the columns that the formulas name.
func (d *definition) readData() error {
	if d.data == "" {
		if d.fit != "" && d.columns == nil {
			return d.failf("fit", `a fit needs data: give --data FILE, or data = "FILE" in the problem file`)
		}
		return nil
	}
	wanted, err := d.possibleColumns()
	if err != nil {
		return err
	}
	t, err := openTable(d.data, wanted)
	if err != nil {
		return d.fail("data", err)
	}
	if err := d.readColumns(t, wanted); err != nil {
		return fmt.Errorf("%s: %w", d.data, err)
	}
	return nil
}

// possibleColumns lists the names that are not known to be variables or constants.
func (d *definition) possibleColumns() (names []string, err error) {
	objective, err := d.parseObjective()
	if err != nil {
		return nil, err
	}
	given, _ := parseStart(d.x0, d.params) // its error is reported with the start
	for _, text := range d.gradient {
		if expr, err := formula.Parse(text); err == nil {
			objective = append(objective, parsed{expr: expr})
		}
	}
	for _, part := range objective {
		for _, name := range part.expr.Names() {
			_, isParam := d.params[name.Name]
			_, inFile := d.start[name.Name]
			if !isParam && !inFile && !slices.Contains(given.names, name.Name) {
				names = append(names, name.Name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

func (d *definition) readColumns(t *table.Table, wanted []string) error {
	d.header = t.Header
	// Euler's number is not a column called E.
	wanted = slices.DeleteFunc(wanted, func(name string) bool { return name == "e" && !slices.Contains(t.Header, "e") })
	matches, err := t.Match(wanted)
	if err != nil {
		return err
	}
	if strings.Join(t.Header, "") == "" {
		return fmt.Errorf("it has no header: add a first line that names the columns, such as %s", strings.Join(wanted[:min(len(wanted), len(t.Header))], ","))
	}
	if len(matches) == 0 {
		return fmt.Errorf("the formula uses none of its columns%s", d.headerHint(wanted))
	}
	names := slices.Sorted(maps.Keys(matches))
	var indexes []int
	for _, name := range names {
		if indexes = append(indexes, matches[name]); !strings.EqualFold(t.Header[matches[name]], name) {
			d.notes = append(d.notes, fmt.Sprintf("%s: %s is read from the column %q", d.data, name, t.Header[matches[name]]))
		}
	}
	data, err := t.Read(indexes)
	if err != nil {
		return err
	}
	d.columns = map[string][]float64{}
	for i, name := range names {
		d.columns[name] = data.Columns[i]
	}
	d.noteSkipped(d.data, data)
	return nil
}

func (d *definition) noteSkipped(path string, data *table.Data) {
	if data.Skipped > 0 {
		d.notes = append(d.notes, fmt.Sprintf("%s: skipped %s with missing values, the first on line %d, and used %d",
			path, plural(data.Skipped, "row"), data.FirstSkipped, len(data.Columns[0])))
	}
	if data.Commented > 0 {
		d.notes = append(d.notes, fmt.Sprintf("%s: left out %s among the rows", path, plural(data.Commented, "comment line")))
	}
}

// headerHint lists the data's columns, with the one that a name may have meant.
func (d *definition) headerHint(names []string) string {
	header := slices.DeleteFunc(slices.Clone(d.header), func(name string) bool { return name == "" })
	if len(header) == 0 {
		return ""
	}
	for i, name := range header {
		if expr, err := formula.Parse(name); err != nil || len(expr.Names()) != 1 || expr.Names()[0].Name != name {
			header[i] = "`" + name + "`"
		}
	}
	hint := "; the columns are " + strings.Join(header[:min(len(header), 12)], ", ")
	for _, name := range names {
		if _, nearest, ok := strings.Cut((&engine.NameError{Name: name, Known: header}).Error(), "; did you mean"); ok {
			return hint + "; for " + name + ", did you mean" + nearest
		}
	}
	return hint
}

// checkFit sees that the left side of a fit is data.
func (d *definition) checkFit(fit *formula.Expr) error {
	left, _, _ := fit.Relation()
	var names []string
	for _, name := range left.Names() {
		if names = append(names, name.Name); d.columns[name.Name] != nil {
			return nil
		}
	}
	if names == nil { // 0 ~ an implicit model
		return nil
	}
	return d.failf("fit", "%s, on the left of ~, is not a column of the data%s", left, d.headerHint(names))
}
