package plot

import (
	"image/color"
	"strings"
	"sync"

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
	Level // level curves
	numRoles
)

// SeriesRole returns the colour of the i-th of several like things.
func SeriesRole(i int) Role { return First + Role(i%int(Level-First)) }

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
	Level:     {colours: [3]string{"244", "243", "247"}},
}

// Ground is the background of a cell: none, a height of f, or a basin.
type Ground uint8

// The grounds.
const (
	Heights           = 7 // how many shades f has
	Basins            = 6
	Lowest     Ground = 1
	FirstBasin        = Lowest + Heights
	numGrounds        = FirstBasin + Basins
)

// grounds are by Background. Shades that suit an unknown one do not exist, so its heights have none.
var grounds = [3][numGrounds]string{
	Unknown: {FirstBasin: "94", "24", "53", "22", "52", "58"},
	Dark:    {Lowest: "239", "238", "237", "236", "235", "234", "233", "94", "24", "53", "22", "52", "58"},
	Light:   {Lowest: "231", "255", "254", "253", "252", "251", "250", "223", "153", "183", "157", "217", "229"},
}

// Theme holds the escape sequence of each role. The zero Theme draws plain text.
type Theme struct {
	start  [numRoles]string
	ground [numGrounds]string
}

var themes = sync.OnceValue(func() [3]*Theme {
	return [3]*Theme{makeTheme(Unknown), makeTheme(Dark), makeTheme(Light)}
})

// NewTheme returns the colours for a background. They must not be changed.
func NewTheme(background Background) *Theme { return themes()[background] }

func makeTheme(background Background) *Theme {
	theme := &Theme{}
	for role, look := range looks {
		style := lipgloss.NewStyle().Bold(look.bold).Reverse(look.reverse)
		if colour := look.colours[background]; colour != "" {
			style = style.Foreground(lipgloss.Color(colour))
		}
		theme.start[role], _, _ = strings.Cut(style.Render("@"), "@")
	}
	for ground, colour := range grounds[background] {
		if colour != "" {
			theme.ground[ground], _, _ = strings.Cut(lipgloss.NewStyle().Background(lipgloss.Color(colour)).Render("@"),
				"@")
		}
	}
	return theme
}

func (t *Theme) change(out *strings.Builder, from, to cell) {
	start, ground := t.start[to.role], t.ground[to.ground]
	oldStart, oldGround := t.start[from.role], t.ground[from.ground]
	if start != oldStart && oldStart != "" || ground == "" && oldGround != "" {
		out.WriteString("\x1b[m")
		oldStart, oldGround = "", ""
	}
	if start != oldStart {
		out.WriteString(start)
	}
	if ground != oldGround {
		out.WriteString(ground)
	}
}

// SeriesColours returns the colours of the series on a light background, in order.
func SeriesColours() (colours []color.Color) {
	for _, look := range looks[First:Level] {
		colours = append(colours, lipgloss.Color(look.colours[Light]))
	}
	return colours
}
