package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestMistakesOnTheCommandLineAreExplained(t *testing.T) {
	for line, want := range map[string]string{
		"":                      "usage: vernal <command>",
		"grahp":                 `did you mean "graph"?`,
		"launch":                "explain  say which",
		"gen -chekc":            "flag provided but not defined: -chekc",
		"gen -exclude [a-z]":    "a pattern is a name such as",
		"gen -- x":              "takes nothing after --",
		"graph -format svg":     "choose text, json, dot, mermaid or html",
		"graph . dev":           "put the program's own arguments after --",
		"graph -timeout 0s":     "must be more than zero",
		"explain Checkout.Rate": "vernal explain ./cmd/shop Checkout.Gateway",
	} {
		got := project{t, t.TempDir()}.vernal(strings.Fields(line)...)
		assert.Equal(t, misused, got.code, line)
		assert.Contains(t, got.stderr, want, line)
		assert.Empty(t, got.stdout, line)
	}
}

func TestHelpListsCommandsAndFlags(t *testing.T) {
	p := project{t, t.TempDir()}
	assert.Contains(t, p.must("help"), "graph    show")
	assert.Contains(t, p.must("help", "gen"), "-check")
	assert.Contains(t, p.must("graph", "-h"), "-format")
}
