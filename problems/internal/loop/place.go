package loop

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"optstep/problems/internal/protocol"
)

// Place is something that a loop carries from pass to pass, such as x, self.w or xs[-1].
type Place struct {
	Text   string
	Series []*Value // as in Visit.Carried
	Size   int
}

var indexes = regexp.MustCompile(`\[[^\[\]]*\]+`)

// Name is the script's own name for it, without any index.
func (p *Place) Name() string {
	name, _, _ := strings.Cut(p.Text, "[")
	if _, attribute, _ := strings.Cut(p.Text, "]."); attribute != "" {
		return p.Text
	}
	return name
}

// word is the variable or the attribute by which it is read.
func (p *Place) word(inR bool) string {
	plain := p.Text
	if strings.Contains(plain, "[") {
		plain = indexes.ReplaceAllString(plain, "")
	}
	if inR {
		return plain
	}
	return plain[strings.LastIndexByte(plain, '.')+1:]
}

// At returns its numbers at the start of a pass, or nil.
func (p *Place) At(k int) []float64 {
	if k < 0 || k >= len(p.Series) || p.Series[k] == nil {
		return nil
	}
	return p.Series[k].Numbers
}

// Last is its value at the end.
func (p *Place) Last() *Value { return orNothing(p.Series[len(p.Series)-1]) }

// sampled is how many of a loop's first passes show what it carries.
const sampled = 30

// placesOf lists those that keep their size, in the order of their names. One that begins as a plain 0 has its later size.
func placesOf(v *Visit) (places []*Place) {
	for _, text := range slices.Sorted(maps.Keys(v.Carried)) {
		p := &Place{Text: text, Series: v.Carried[text]}
		first := min(1, len(p.Series)-1)
		p.Size = len(p.At(first))
		steady := p.Size > 0
		for k := first; k < min(len(p.Series)-1, sampled); k++ {
			steady = steady && len(p.At(k)) == p.Size
		}
		if grew := len(p.At(0)) > 1 && len(p.At(0)) != p.Size; steady && !grew && p.Series[first].Form.Numbers != protocol.Booleans {
			places = append(places, p)
		}
	}
	return places
}

// moves reports whether it changes from one pass to the next.
func (p *Place) moves(k int) bool {
	return len(p.At(k)) == p.Size && len(p.At(k+1)) == p.Size && !p.Series[k].Equal(p.Series[k+1])
}

func (p *Place) everMoves() bool {
	for k := range min(len(p.Series)-1, sampled) {
		if p.moves(k) {
			return true
		}
	}
	return false
}

// counts reports whether it is a whole number throughout, or goes in equal steps.
func (p *Place) counts() bool {
	whole, even := p.Size == 1, p.Size == 1 && len(p.Series) > 3 && p.At(0) != nil
	for k := 0; k < min(len(p.Series), sampled) && p.Size == 1; k++ {
		if now := p.At(k); len(now) == 1 {
			whole = whole && now[0] == math.Round(now[0]) && math.Abs(now[0]) < 1e9
		}
		if even && k >= 2 && k < len(p.Series)-1 {
			step := p.At(1)[0] - p.At(0)[0]
			even = math.Abs(p.At(k)[0]-p.At(k - 1)[0]-step) <= 1e-9*math.Abs(step)
		}
	}
	return whole || even
}

// isLive reports whether a pass reads it before it gives it a new value.
func (r *Record) isLive(p *Place, v *Visit) bool {
	word := p.word(r.InR)
	for k, pass := range v.Passes[:min(len(v.Passes), sampled)] {
		if v.Term.Kind == protocol.Function || orNothing(p.Series[k]).Learned {
			return p.At(k) != nil
		}
		for _, n := range r.Nodes[pass.From:pass.To] {
			named := n.Named()
			if base := named.Base(); n.Term.Kind == protocol.Update && named.Kind == protocol.Index && base != nil {
				named = named.Part(protocol.Receiver)
			}
			if !n.IsRead() || named.Name != word || n.Run.Frame != v.Frame && named.Kind == protocol.Variable && isLocal(n) {
				continue
			}
			if readsBefore(n, pass.From) && (n.key == 0 || p.Text != word || n.runIn(p.At(k)) >= 0 ||
				!n.Equal(n.Origin().Value) || isPartial(n)) {
				return true
			}
		}
	}
	return false
}

// isLocal reports whether a variable that is read has its value from its own frame.
func isLocal(n *Node) bool {
	return len(n.Inputs) > 0 && n.Inputs[len(n.Inputs)-1].Run.Frame == n.Run.Frame && n.Inputs[len(n.Inputs)-1].Stored
}

// isPartial reports whether what is read has had some of its elements changed.
func isPartial(n *Node) bool {
	return len(n.Inputs) > 0 && n.Inputs[len(n.Inputs)-1].Term.Role == protocol.Receiver
}

// readsBefore reports whether a read takes a value, or elements of one, that was stored before a node.
func readsBefore(n *Node, at int) bool {
	if len(n.Inputs) == 0 {
		return true
	}
	version := n.Inputs[len(n.Inputs)-1]
	if !version.Stored && n.Term.Kind == protocol.Attribute { // it is the object that has the attribute
		return true
	}
	for version.At >= at && version.Term.Role == protocol.Receiver && len(version.Inputs) == 2 {
		version = version.Inputs[1]
	}
	return version.At < at
}
