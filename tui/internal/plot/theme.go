package plot

import (
	"strings"

	"charm.land/lipgloss/v2"
)

// Role is what a cell means; the theme gives it a colour.
type Role uint8

// The roles.
const (
	Plain Role = iota
	Strong
	Muted
	Border
	Accent
	Heading
	Selected
	Good
	Bad
	Warning
	GoodBadge
	BadBadge
	First // the series of a plot
	Second
	Third
	Fourth
	Fifth
	LevelLow // level curves
	LevelMid
	LevelHigh
	numRoles
)

// SeriesRole returns the colour of the i-th of several like things.
func SeriesRole(i int) Role { return First + Role(i%int(LevelLow-First)) }

// Background is what is known of the terminal's background.
type Background int

// Until the terminal answers, and some never do, the colours are mid-tones that read on both.
const (
	Unknown Background = iota
	Dark
	Light
)

type look struct {
	colours       [3]string // from the 256-colour palette, by Background
	bold, reverse bool
}

var (
	blue   = [3]string{"33", "75", "26"}
	orange = [3]string{"166", "215", "166"}
	green  = [3]string{"35", "78", "28"}
	red    = [3]string{"167", "203", "160"}
)

var looks = [numRoles]look{
	Strong:    {bold: true},
	Muted:     {colours: [3]string{"244", "246", "242"}},
	Border:    {colours: [3]string{"243", "240", "249"}},
	Accent:    {colours: blue},
	Heading:   {colours: blue, bold: true},
	Selected:  {colours: blue, bold: true, reverse: true},
	Good:      {colours: green},
	Bad:       {colours: red},
	Warning:   {colours: [3]string{"172", "221", "130"}},
	GoodBadge: {colours: green, bold: true, reverse: true},
	BadBadge:  {colours: red, bold: true, reverse: true},
	First:     {colours: orange},
	Second:    {colours: blue},
	Third:     {colours: [3]string{"134", "177", "127"}},
	Fourth:    {colours: green},
	Fifth:     {colours: red},
	LevelLow:  {colours: [3]string{"37", "44", "30"}},
	LevelMid:  {colours: [3]string{"31", "31", "74"}},
	LevelHigh: {colours: [3]string{"61", "60", "146"}},
}

// Theme holds the escape sequence of each role. The zero Theme draws plain text.
type Theme struct{ start [numRoles]string }

// NewTheme returns the colours for a background.
func NewTheme(background Background) *Theme {
	theme := &Theme{}
	for role, look := range looks {
		style := lipgloss.NewStyle().Bold(look.bold).Reverse(look.reverse)
		if colour := look.colours[background]; colour != "" {
			style = style.Foreground(lipgloss.Color(colour))
		}
		theme.start[role], _, _ = strings.Cut(style.Render("@"), "@")
	}
	return theme
}

func (t *Theme) change(from, to Role) string {
	if t.start[from] == "" {
		return t.start[to]
	}
	return "\x1b[m" + t.start[to]
}
