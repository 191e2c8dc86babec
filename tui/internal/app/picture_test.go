package app

import (
	"cmp"
	"flag"
	"fmt"
	"html"
	"image/color"
	"os"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/charmbracelet/x/vt"

	"optstep/tui/internal/plot"
)

var update = flag.Bool("update", false, "write docs/screen.svg")

// TestPicture draws the README's picture from the real screen.
func TestPicture(t *testing.T) {
	const width, height = 120, 40
	v := onScreen(t, rosenbrock, nil, width, height, ":next 16")
	v.background = plot.Dark
	v.press("s s s")
	v.shows(t, "Path", "Algorithm", "Convergence", "Hessian", "BFGS matrix", "Locals", "▸")
	if !*update {
		return
	}
	screen := vt.NewEmulator(width, height)
	if _, err := screen.WriteString(strings.ReplaceAll(v.View().Content, "\n", "\r\n")); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile("../../../docs/screen.svg", []byte(drawn(screen)), 0o644); err != nil {
		t.Fatal(err)
	}
}

const cellWidth, cellHeight = 9, 18

// picture gives each character its own place, and draws Braille as dots, so that no font can spoil it.
func drawn(screen *vt.Emulator) string {
	hex := func(c color.Color) string {
		r, g, b, _ := cmp.Or(c, color.Color(color.Gray{0xd8})).RGBA()
		return fmt.Sprintf("#%02x%02x%02x", r>>8, g>>8, b>>8)
	}
	var ground, ink strings.Builder
	for y := range screen.Height() {
		for x := range screen.Width() {
			cell, left, top := screen.CellAt(x, y), x*cellWidth, y*cellHeight
			if cell.Style.Bg != nil {
				fmt.Fprintf(&ground, `<path d="M%d %dh9v18h-9z" fill="%s"/>`, left, top, hex(cell.Style.Bg))
			}
			r, _ := utf8.DecodeRuneInString(cell.Content)
			if r >= 0x2800 && r <= 0x28ff {
				for bit, dot := range [8][2]int{{0, 0}, {0, 1}, {0, 2}, {1, 0}, {1, 1}, {1, 2}, {0, 3}, {1, 3}} {
					if r>>bit&1 == 1 {
						fmt.Fprintf(&ink, `<circle cx="%g" cy="%g" r="1.3" fill="%s"/>`,
							float64(left)+2.25+4.5*float64(dot[0]), float64(top)+2.25+4.5*float64(dot[1]), hex(cell.Style.Fg))
					}
				}
			} else if strings.TrimSpace(cell.Content) != "" {
				fmt.Fprintf(&ink, `<text x="%d" y="%d" fill="%s">%s</text>`, left,
					top+14, hex(cell.Style.Fg), html.EscapeString(cell.Content))
			}
		}
		ink.WriteByte('\n')
	}
	const page = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" font-family="DejaVu Sans Mono,Menlo,Consolas,monospace" font-size="15">
<rect width="100%%" height="100%%" fill="#16161c"/>
<g shape-rendering="crispEdges">%s</g>
%s</svg>
`
	return fmt.Sprintf(page, screen.Width()*cellWidth, screen.Height()*cellHeight, ground.String(), ink.String())
}
