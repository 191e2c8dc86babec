package report

import (
	"bufio"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/text"
)

// traceRow is one iteration with its quantities.
type traceRow struct {
	x, gradient []float64
	readings    []engine.Reading // in the order of the table of quantities
	events      []engine.Event
	estimated   []string
}

// WriteTrace writes every iteration computed so far. The events of a last
// attempt that led nowhere follow those of the last iteration.
func WriteTrace(ctx context.Context, w io.Writer, loaded *problems.Loaded, run *engine.Run, format string) error {
	whole, held := loaded.Whole()
	buffered, quantities := bufio.NewWriter(w), engine.Quantities()
	write := jsonLines(buffered, quantities)
	if format == "csv" {
		write = csvRows(buffered, whole, run, quantities)
	}
	for k := range run.Timeline().Len() {
		row, err := readRow(ctx, run, held, k, quantities)
		if err == nil {
			err = write(row)
		}
		if err != nil {
			return err
		}
	}
	return buffered.Flush()
}

// traceSpectrumLimit is the largest n for which a trace measures the matrices at every iteration.
const traceSpectrumLimit = 200

// measures reports whether a trace can afford the measured quantities. Another
// program is not called for them.
func measures(run *engine.Run, quantity engine.Term) bool {
	problem := run.Problem()
	return quantity.Group != "measured" || len(problem.Start) <= traceSpectrumLimit &&
		(problem.Prepare == nil || !CallsObjective(quantity.Name))
}

func readRow(ctx context.Context, run *engine.Run, held Held,
	k int, quantities []engine.Term) (row traceRow, err error) {
	frame, err := run.Timeline().Seek(ctx, k)
	if err != nil {
		return row, err
	}
	row.x, row.gradient = held.Point(frame)
	row.events, row.readings = frame.Events, make([]engine.Reading, len(quantities))
	if ending := run.Ending(); ending != nil && ending.Last.K == k {
		row.events = slices.Concat(row.events, ending.Events)
	}
	for i, quantity := range quantities {
		if !measures(run, quantity) {
			continue
		}
		if row.readings[i], err = frame.Quantity(ctx, quantity.Name); err != nil {
			return row, err
		}
		if row.readings[i].Estimate {
			row.estimated = append(row.estimated, quantity.Name)
		}
	}
	return row, nil
}

func jsonLines(w io.Writer, quantities []engine.Term) func(traceRow) error {
	var line []byte
	return func(row traceRow) error {
		line = append(line[:0], '{')
		for i, reading := range row.readings {
			if reading.Applies {
				line = append(appendNumber(appendKey(line, quantities[i].Name), reading.Value), ',')
			}
		}
		if row.estimated != nil {
			line = append(line, `"estimated":["`+strings.Join(row.estimated, `","`)+`"],`...)
		}
		line = appendNumbers(appendKey(line, "x"), row.x)
		if row.gradient != nil {
			line = appendNumbers(appendKey(append(line, ','), "gradient"), row.gradient)
		}
		line = append(line, `,"events":[`...)
		for i, event := range row.events {
			if i > 0 {
				line = append(line, ',')
			}
			line = appendEvent(line, event)
		}
		_, err := w.Write(append(line, "]}\n"...))
		return err
	}
}

func appendKey(line []byte, key string) []byte { return append(line, `"`+key+`":`...) }

func appendEvent(line []byte, event engine.Event) []byte {
	sentence, _ := json.Marshal(event.String()) // a string always can be
	line = append(append(line, `{"kind":"`+event.Kind()+`","message":`...), sentence...)
	for field := range event.Fields() {
		switch line = appendKey(append(line, ','), field.Name); {
		case field.List:
			line = appendNumbers(line, field.Values)
		case field.Condition:
			line = strconv.AppendBool(line, field.Values[0] == 1)
		default:
			line = appendNumber(line, field.Values[0])
		}
	}
	return append(line, '}')
}

// csvRows writes a column for each quantity that the run has, then x, the gradient and the events.
func csvRows(w io.Writer, problem *engine.Problem, run *engine.Run, quantities []engine.Term) func(traceRow) error {
	writer := csv.NewWriter(w)
	var kept []int
	var header []string
	for i, quantity := range quantities {
		if hasColumn(run, quantity) {
			kept, header = append(kept, i), append(header, quantity.Name)
		}
	}
	for i := range problem.Start {
		name := problem.Variable(i)
		if name == "events" || slices.ContainsFunc(quantities, func(q engine.Term) bool { return q.Name == name }) {
			name = fmt.Sprintf("x[%d]", i+1)
		}
		header = append(header, text.Cell(name))
	}
	for i := range problem.Start {
		header = append(header, fmt.Sprintf("g[%d]", i+1))
	}
	_ = writer.Write(append(header, "events")) // an error comes back from the first row
	return func(row traceRow) error {
		cells := make([]string, len(header), len(header)+1)
		for column, i := range kept {
			if row.readings[i].Applies {
				cells[column] = text.Full(row.readings[i].Value)
			}
		}
		for i, v := range slices.Concat(row.x, row.gradient) {
			cells[len(kept)+i] = text.Full(v)
		}
		var kinds []string
		for _, event := range row.events {
			kinds = append(kinds, event.Kind())
		}
		_ = writer.Write(append(cells, strings.Join(kinds, " ")))
		writer.Flush()
		return writer.Error()
	}
}

func hasColumn(run *engine.Run, quantity engine.Term) bool {
	switch quantity.Name {
	case "k", "f", "grad_norm":
		return true
	case "precond_cond":
		return run.Traits().Linear && measures(run, quantity)
	case "qn_cond", "secant_residual", "dennis_more":
		return run.Traits().Matrix != "" && measures(run, quantity)
	}
	if quantity.Group == "measured" {
		return measures(run, quantity)
	}
	low, _ := run.Timeline().Range(quantity.Name, 0, run.Timeline().Len())
	return !math.IsNaN(low)
}
