package app

import (
	"strconv"
	"time"

	tea "charm.land/bubbletea/v2"
)

// player steps the run on a clock.
type player struct {
	playing bool
	speed   int // an index into speeds
	clock   int // counts starts, so that ticks of an earlier one are ignored
}

type tickMsg struct{ clock int }

// speeds are in iterations a second.
var speeds = []int{1, 2, 4, 8, 20, 40, 100, 300, 1000, 10000}

const defaultSpeed, maxFrameRate = 2, 20

func (p *player) frameRate() int { return min(speeds[p.speed], maxFrameRate) }

func (p *player) wait() tea.Cmd {
	clock := p.clock
	return tea.Tick(time.Second/time.Duration(p.frameRate()), func(time.Time) tea.Msg { return tickMsg{clock} })
}

// togglePlay starts playing, from the start if the cursor is at the end, or pauses.
func (d *dashboard) togglePlay() tea.Cmd {
	if d.pause() {
		return nil
	}
	if d.scene != nil && d.scene.Ending != nil {
		d.submit("goto first")
	} else {
		d.submit("next")
	}
	d.player.playing = true
	d.player.clock++
	return d.player.wait()
}

func (d *dashboard) tick(msg tickMsg) tea.Cmd {
	if !d.player.playing || msg.clock != d.player.clock {
		return nil
	}
	if d.pending == 0 { // a slow step sets its own pace
		d.submit("next " + strconv.Itoa(speeds[d.player.speed]/d.player.frameRate()))
	}
	return d.player.wait()
}
