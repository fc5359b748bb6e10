package main

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
)

func builtShop(t *testing.T) project {
	p := openProject(t, "shop")
	p.must("gen", "./...")
	return p
}

func TestGraphShowsAProgramWithoutConstructingAnything(t *testing.T) {
	p := builtShop(t)
	cases.Golden(t, "graph", strings.TrimSpace(p.must("graph", "./cmd/shop")))
	assert.NoFileExists(t, filepath.Join(p.dir, "constructed"))
}

func TestTheProgramsArgumentsChooseItsProfile(t *testing.T) {
	p := builtShop(t)
	var d inject.Description
	require.NoError(t, json.Unmarshal([]byte(p.must("graph", "./cmd/shop", "-format", "json", "--", "--vernal.profiles=dev")), &d))
	require.NotEmpty(t, d.Components)
	for _, c := range d.Components {
		assert.Empty(t, c.LeftOut, c.Name)
	}
}

func TestTheFilesExtensionChoosesTheFormat(t *testing.T) {
	p := builtShop(t)
	assert.Empty(t, p.must("graph", "-o", "wiring.html", "./cmd/shop"))
	assert.Contains(t, p.read("wiring.html"), "<!DOCTYPE html>")

	for file, want := range map[string]string{"a.JSON": "json", "a.gv": "dot", "a.mmd": "mermaid", "a.txt": "text", "": "text"} {
		chosen, err := chooseFormat("", file)
		require.NoError(t, err)
		assert.Equal(t, want, chosen.name)
	}
	chosen, err := chooseFormat("html", "a.json")
	require.NoError(t, err)
	assert.Equal(t, "html", chosen.name)
}

func TestAnAppThatFailsValidationIsDrawnAllTheSame(t *testing.T) {
	p := builtShop(t)
	p.edit("shop/shop.go", `inject:""`, `inject:",crad"`)
	got := p.vernal("graph", "-format", "dot", "./cmd/shop")
	assert.Equal(t, failed, got.code)
	assert.Contains(t, got.stdout, `digraph "shop"`)
	assert.Contains(t, got.stderr, `did you mean "card"?`)
}

func TestExplainSaysWhoWonAndWhy(t *testing.T) {
	p := builtShop(t)
	cases.Golden(t, "explain", p.must("explain", "./cmd/shop", "Checkout.Gateway")+
		strings.TrimSpace(p.must("explain", "./cmd/shop", "Checkout.Gateway", "--", "--vernal.profiles=dev")))
	assert.Contains(t, p.complaint("explain", "./cmd/shop", "Checkout.Gatewya"), `did you mean "Checkout.Gateway"?`)
}

func TestExplainPrintsThePlanOfTheStop(t *testing.T) {
	cases.Golden(t, "stop", strings.TrimSpace(openProject(t, "workers").must("explain", "-stop", "./cmd/shop")))
}

func TestAProgramThatCannotAnswerIsExplained(t *testing.T) {
	p := openProject(t, "shop")
	p.write("cmd/plain/main.go", "package main\n\nimport \"os\"\n\nfunc main() { os.Create(\"ran\") }\n")
	assert.Regexp(t, `(?s)does not build.*undefined: Components.*run vernal gen`, p.complaint("graph", "./cmd/shop"))
	p.must("gen", "./...")

	for line, want := range map[string]string{
		"./cmd/nothing":                  "./cmd/nothing cannot be loaded",
		"./...":                          "does not match exactly one package",
		"./shop":                         "is the package shop, and no program",
		"./cmd/plain":                    "has no app to ask",
		"./cmd/shop -- version":          `(?s)ended before an app answered.*its output:\nshop 1.0`,
		"./cmd/shop -- fail":             `(?s)failed before an app answered: exit status 7.*the end of its output:.*no licence\n$`,
		"./cmd/shop -timeout 1s -- hang": "was stopped, because no app had answered after 1s",
	} {
		complaint := p.complaint(append([]string{"graph"}, strings.Fields(line)...)...)
		assert.Regexp(t, want, complaint)
		assert.Less(t, len(complaint), 10_000)
	}
	assert.NoFileExists(t, filepath.Join(p.dir, "ran"))
}

func TestTheProgramIsBuiltWithTheUsersTags(t *testing.T) {
	p := builtShop(t)
	p.edit("cmd/shop/main.go", "package main", "//go:build pro\n\npackage main")
	assert.Contains(t, p.complaint("graph", "./cmd/shop"), "build constraints exclude")
	assert.Contains(t, p.must("graph", "-tags", "pro", "./cmd/shop"), "checkout")
	t.Setenv("GOFLAGS", "-tags=pro")
	assert.Contains(t, p.must("graph", "./cmd/shop"), "checkout")
}
