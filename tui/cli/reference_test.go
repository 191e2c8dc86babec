package cli

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"optstep/engine"
	"optstep/engine/diagnose"
	"optstep/problems"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/panel"
)

var update = flag.Bool("update", false, "rewrite the pages that are made from tables")

type page struct{ strings.Builder }

func (p *page) table(title string, columns ...string) {
	fmt.Fprintf(&p.Builder, "\n## %s\n\n| %s |\n|%s\n", title, strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
}

func (p *page) row(cells ...string) {
	for i := range cells {
		cells[i] = strings.ReplaceAll(cells[i], "|", `\|`)
	}
	fmt.Fprintf(&p.Builder, "| %s |\n", strings.Join(cells, " | "))
}

func code(words ...string) string {
	if strings.Join(words, "") == "" {
		return ""
	}
	return "`" + strings.Join(words, "`, `") + "`"
}

func (p *page) terms(title, group string, terms []engine.Term) {
	p.table(title, "Name", group, "Meaning")
	for _, term := range terms {
		p.row(code(term.Name), term.Group, term.Summary)
	}
}

func referencePage() string {
	p := &page{}
	p.WriteString("# Reference\n\nThis page is made from the program's own tables by `go test ./tui/cli -run Reference -update`.\n")
	p.table("Debugger commands", "Keys", "Command", "Does")
	for _, command := range debugger.Commands() {
		p.row(code(command.KeyNames()...), code(command.Usage()), command.Summary)
	}
	p.table("Panels", "Title", "Name", "How to read it")
	for _, panel := range panel.All() {
		p.row(panel.Title, code(panel.Name), panel.Help)
	}
	p.table("Flags that name a problem", "Flag", "Meaning")
	newRoot(&console{}).Flags().VisitAll(func(f *pflag.Flag) {
		if placeholder, summary := pflag.UnquoteUsage(f); append(f.Annotations[groupKey], "")[0] == problemGroup {
			p.row(code("--"+f.Name+" "+placeholder), summary)
		}
	})
	p.terms("Methods", "Family", engine.Methods())
	p.table("Settings", "Name", "Default", "Words", "Meaning")
	for _, term := range engine.SettingTerms() {
		if term.Name == "method" {
			term.Choices = nil
		}
		p.row(code(term.Name), code(term.Default), code(term.Choices...), term.Summary)
	}
	p.terms("Quantities", "Kept", engine.Quantities())
	p.terms("Locals", "", debugger.LocalTerms())
	p.terms("Events", "Class", engine.EventKinds())
	p.terms("Reasons for an ending", "Status", engine.Reasons())
	p.table("Findings", "Code", "Meaning")
	for _, term := range diagnose.Codes() {
		p.row(code(term.Name), term.Summary)
	}
	p.terms("Catalog", "Group", problems.Catalog())
	return p.String()
}

func TestReferenceIsFresh(t *testing.T) {
	const path = "../../docs/reference.md"
	if *update {
		if err := os.WriteFile(path, []byte(referencePage()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if written, err := os.ReadFile(path); err != nil || string(written) != referencePage() {
		t.Errorf("%s is stale (%v): run go test ./tui/cli -run Reference -update", path, err)
	}
}
