package classroom

import (
	"cmp"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/ansi"

	"optstep/tui/internal/text"
)

// change is a terminal's passage from one screen to another.
type change struct {
	before, after string
	profile       colorprofile.Profile
}

// changes remembers the latest, since a class that follows the teacher makes the same ones together.
type changes struct {
	mu     sync.Mutex
	recent map[change]func() string
}

func (c *changes) get(wanted change) string {
	const kept = 64
	c.mu.Lock()
	sequences := c.recent[wanted]
	if sequences == nil {
		if c.recent == nil || len(c.recent) >= kept {
			c.recent = map[change]func() string{}
		}
		sequences = sync.OnceValue(wanted.sequences)
		c.recent[wanted] = sequences
	}
	c.mu.Unlock()
	return sequences()
}

func (c change) sequences() string {
	var out, reduced strings.Builder
	writeChanges(&out, strings.Split(c.before, "\n"), strings.Split(c.after, "\n"))
	if c.profile >= colorprofile.ANSI256 { // the themes use 256 colours
		return out.String()
	}
	_, _ = (&colorprofile.Writer{Forward: &reduced, Profile: max(c.profile, colorprofile.ASCII)}).WriteString(
		out.String())
	return reduced.String()
}

// style is the two sequences that a theme gives a cell.
type style struct{ ink, ground string }

// cell has no rune if it is the second half of a wide one.
type cell struct {
	r rune
	style
}

// appendCells reads a row as plot renders it.
func appendCells(cells []cell, row string) []cell {
	var now style
	for row != "" {
		r, size := utf8.DecodeRuneInString(row)
		if r == ansi.ESC {
			size = cmp.Or(strings.IndexByte(row, 'm')+1, len(row))
		}
		switch token := row[:size]; {
		case r != ansi.ESC:
			if cells = append(cells, cell{r, now}); text.RuneWidth(r) == 2 {
				cells = append(cells, cell{0, now})
			}
		case token == ansi.ResetStyle:
			now = style{}
		case strings.HasPrefix(token, "\x1b[48;"):
			now.ground = token
		default:
			now.ink = token
		}
		row = row[size:]
	}
	return cells
}

// writeChanges writes what turns one screen into another. It begins and ends in the plain style.
func writeChanges(out *strings.Builder, before, after []string) {
	var pen style
	var old, cells []cell
	use := func(s style) {
		if s.ink != pen.ink && pen.ink != "" || s.ground == "" && pen.ground != "" {
			pen = style{}
			out.WriteString(ansi.ResetStyle)
		}
		if s.ink != pen.ink {
			out.WriteString(s.ink)
		}
		if s.ground != pen.ground {
			out.WriteString(s.ground)
		}
		pen = s
	}
	for y := range max(len(before), len(after)) {
		if rowAt(before, y) == rowAt(after, y) {
			continue
		}
		old, cells = appendCells(old[:0], rowAt(before, y)), appendCells(cells[:0], rowAt(after, y))
		cursor := -1
		for x, c := range cells {
			if c.r == 0 || x < len(old) && c == old[x] {
				continue
			}
			if x != cursor {
				moveTo(out, x, y)
			}
			use(c.style)
			out.WriteRune(c.r)
			cursor = x + text.RuneWidth(c.r)
		}
		if len(cells) < len(old) {
			moveTo(out, len(cells), y)
			use(style{})
			out.WriteString(ansi.EraseLineRight)
		}
	}
	use(style{})
}

func moveTo(out *strings.Builder, x, y int) {
	out.WriteString("\x1b[" + strconv.Itoa(y+1) + ";" + strconv.Itoa(x+1) + "H")
}

func rowAt(rows []string, y int) string {
	if y < len(rows) {
		return rows[y]
	}
	return ""
}
