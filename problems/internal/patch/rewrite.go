package patch

import (
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"optstep/internal/account"
	"optstep/problems/internal/protocol"
)

// Rewrite is a change to any part of one of the user's files.
type Rewrite struct {
	File         string // as the shim names it
	Replacements []Replacement
	// Again are the statements that must be run again for it to take effect, as those that build a list of functions.
	Again []Span
}

// Span is a stretch of a source.
type Span struct{ From, To protocol.Position }

// Replacement puts New in place of Old.
type Replacement struct {
	Span
	Old, New string
}

// Replace returns the patch that makes the replacements. It is nil if the source does not have the old texts, or would stay as it is.
func (s Source) Replace(replacements []Replacement) *account.Patch {
	text, err := udiff.Apply(s.Text, s.editsFor(replacements))
	if err != nil || text == s.Text {
		return nil
	}
	patch := s.patchTo(text)
	patch.Arguments = map[string]string{}
	return patch
}

func (s Source) editsFor(replacements []Replacement) (all []udiff.Edit) {
	for _, each := range replacements {
		start, end := s.offset(each.From), s.offset(each.To)
		if start < 0 || end < start || !sameCode(asRead(s.Text[start:end]), each.Old) {
			return nil
		}
		all = append(all, udiff.Edit{Start: start, End: end, New: strings.ReplaceAll(each.New, "\n", s.newline())})
	}
	return all
}

// Rewrite returns nil if the source does not have the old texts, as when the file has changed since it ran.
func (c *Call) Rewrite(source Source, r Rewrite) *Edited {
	from, to := c.Source.offset(c.Call.From), c.Source.offset(c.Call.To)
	edited := &Edited{Expression: asRead(c.Source.Text[from:to]), Patch: source.Replace(r.Replacements)}
	if edited.Patch == nil {
		return nil
	}
	var elsewhere []udiff.Edit
	all := source.editsFor(r.Replacements)
	for _, edit := range all {
		if r.File != c.File || edit.Start < from || edit.End > to {
			elsewhere = append(elsewhere, edit)
		}
	}
	if r.File == c.File {
		edited.Expression = source.edited(from, to, all)
	}
	if elsewhere != nil {
		edited.File, edited.Text = r.File, strings.TrimPrefix(source.edited(0, len(source.Text), elsewhere), byteOrderMark)
	}
	for _, span := range r.Again {
		statement := source.edited(source.offset(span.From), source.offset(span.To), all)
		if span.From.Column > 0 { // its later lines are indented as it was
			margin := source.offset(protocol.Position{Line: span.From.Line})
			statement = "if True:\n" + source.edited(margin, source.offset(span.To), all)
		}
		edited.Statements = append(edited.Statements, statement)
	}
	return edited
}

// edited returns a stretch of the text as the interpreter would read it, with the edits that lie within it.
func (s Source) edited(from, to int, edits []udiff.Edit) string {
	if from < 0 || to < from {
		return ""
	}
	var within []udiff.Edit
	for _, edit := range edits {
		if edit.Start >= from && edit.End <= to {
			within = append(within, udiff.Edit{Start: edit.Start - from, End: edit.End - from, New: edit.New})
		}
	}
	text, _ := udiff.Apply(s.Text[from:to], within) // they applied to the whole
	return asRead(text)
}

// Argument returns an argument's node, or nil.
func (c *Call) Argument(name string) *protocol.Node {
	if item := itemOf(c.Call, name); item != nil {
		return &item.Value
	}
	return nil
}

// Items returns the texts of a tuple's or a list's items, or else that of the argument itself.
func (c *Call) Items(argument string) (texts []string) {
	node := c.Argument(argument)
	if node == nil {
		return nil
	}
	if node.Kind != protocol.Sequence {
		return []string{c.text(*node)}
	}
	for _, item := range node.Items {
		texts = append(texts, c.text(item.Value))
	}
	return texts
}

// ByKeyword reports whether an argument is written with its parameter's name.
func (c *Call) ByKeyword(node *protocol.Node) bool {
	return strings.HasSuffix(strings.TrimRight(c.Source.Text[:c.Source.offset(node.From)], " \t\r\n("), "=")
}

// Line returns a line of the source, as the interpreter had it.
func (s Source) Line(number int) string {
	at := s.offset(protocol.Position{Line: number})
	if at < 0 {
		return ""
	}
	line, _, _ := strings.Cut(s.Text[at:], "\n")
	return asRead(strings.TrimSuffix(line, "\r"))
}
