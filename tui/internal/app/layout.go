package app

import (
	"slices"

	"optstep/tui/internal/panel"
	"optstep/tui/internal/plot"
)

// slot is a panel and its place, border included.
type slot struct {
	panel *panel.Panel
	area  plot.Area
}

// The room that a plot needs, border included.
const minPlotWidth, minPlotHeight = 38, 11

// arrange lays out as many panels as fit: plots above, text below. page is the
// plot that must be among them, and pages says how many sets the plots make.
func arrange(a plot.Area, panels []*panel.Panel, page, focus *panel.Panel, zoomed, longStory bool) (slots []slot, at, pages int) {
	if zoomed || a.H < minPlotHeight+4 || a.W < minPlotWidth {
		return []slot{{focus, a}}, slices.Index(panels, focus), len(panels)
	}
	plots := slices.DeleteFunc(slices.Clone(panels), func(p *panel.Panel) bool { return p.Text })
	texts := slices.DeleteFunc(slices.Clone(panels), func(p *panel.Panel) bool { return !p.Text })
	columns, rows := min(3, a.W/minPlotWidth), 1
	if a.H >= 2*minPlotHeight+8 {
		rows = 2
	}
	if rows == 2 && len(plots) > 6 && a.W >= 4*minPlotWidth {
		columns = 4
	}
	perPage := columns * rows
	at, pages = max(0, slices.Index(plots, page))/perPage, (len(plots)+perPage-1)/perPage
	first := max(0, min(at*perPage, len(plots)-perPage)) // the last page is filled from the one before
	plots = plots[first:min(first+perPage, len(plots))]

	textHeight := max(6, min(14, a.H*2/7))
	if rows == 1 {
		textHeight = max(4, min(14, a.H-minPlotHeight, a.H*3/7))
	}
	upper := a.Rows(0, -textHeight)
	if rows == 2 && len(plots) > 2 {
		split := (len(plots) + 1) / 2
		slots = append(spread(upper.Rows(0, (upper.H+1)/2), plots[:split]), spread(upper.Rows((upper.H+1)/2, 0), plots[split:])...)
	} else {
		slots = spread(upper, plots)
	}
	return append(slots, arrangeTexts(a.Rows(upper.H, 0), texts, focus, longStory)...), at, pages
}

// spread gives panels equal shares of a row.
func spread(a plot.Area, panels []*panel.Panel) (slots []slot) {
	for i, p := range panels {
		left, right := a.W*i/len(panels), a.W*(i+1)/len(panels)
		slots = append(slots, slot{p, a.Sub(left, 0, right-left, a.H)})
	}
	return slots
}

// arrangeTexts always shows the last text, which tells the story, and one
// other beside it. On a small screen a long story takes the whole row.
func arrangeTexts(a plot.Area, texts []*panel.Panel, focus *panel.Panel, longStory bool) []slot {
	story, other := texts[len(texts)-1], texts[0]
	if focus.Text && focus != story {
		other = focus
	}
	if a.W < 72 || longStory && a.W < 110 && focus != other {
		if focus == other {
			story = other
		}
		return []slot{{story, a}}
	}
	if len(texts) >= 3 && a.W >= 110 {
		first, second, pair := a.W*37/100, a.W*66/100, []*panel.Panel{texts[0], texts[1]}
		if !slices.Contains(pair, other) {
			pair[1] = other
		}
		return []slot{{pair[0], a.Sub(0, 0, first, a.H)}, {pair[1], a.Sub(first, 0, second-first, a.H)}, {story, a.Sub(second, 0, a.W, a.H)}}
	}
	split := a.W / 2
	if a.W < 110 {
		split = a.W * 2 / 5
	}
	return []slot{{other, a.Sub(0, 0, split, a.H)}, {story, a.Sub(split, 0, a.W, a.H)}}
}
