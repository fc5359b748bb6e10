package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/cmd/vernal/internal/gen"
	"github.com/vernal-go/vernal/internal/cases"
)

const generated = "shop/vernal_gen.go"

func TestTheSampleHoldsWhatGenWritesToday(t *testing.T) {
	outputs, err := gen.Load(t.Context(), gen.Config{Patterns: []string{"./internal/sample/..."}})
	require.NoError(t, err)
	require.Len(t, outputs, 3)
	for _, output := range outputs {
		assert.Equal(t, string(output.Source), project{t, ""}.read(output.Path), "run go generate")
	}
}

func TestGenMendsAMissingStaleOrBrokenFile(t *testing.T) {
	p := openProject(t, "shop")
	assert.Equal(t, filepath.FromSlash(generated)+" is missing: run vernal gen\n", p.complaint("gen", "-check", "./..."))
	assert.NoFileExists(t, filepath.Join(p.dir, generated))
	p.must("gen", "./...")
	p.must("gen", "./...", "-check")
	p.mustCompile()
	want := p.read(generated)

	for _, broken := range []string{
		"",
		"<<<<<<< HEAD\n" + want,
		strings.Replace(want, "package shop", "package store", 1),
		strings.ReplaceAll(want, "Charge", "Refund"),
		strings.Replace(want, `"context"`, `"example.com/app/gone"`, 1),
	} {
		p.write(generated, broken)
		assert.Contains(t, p.complaint("gen", "-check", "./..."), "vernal_gen.go is stale: run vernal gen")
		assert.Equal(t, broken, p.read(generated))
		p.must("gen", "./...")
		assert.Equal(t, want, p.read(generated))
	}
}

func TestCheckMindsAChangedInterfaceButNotAMovedOne(t *testing.T) {
	p := openProject(t, "shop")
	p.must("gen", "./shop")
	p.edit("shop/shop.go", "package shop", "// Package shop sells.\npackage shop")
	p.write(generated, strings.ReplaceAll(p.read(generated), "\n", "\r\n"))
	p.must("gen", "-check", "./shop")

	p.edit("shop/shop.go", "cents int) error\n}", "cents int64) error\n}")
	assert.Contains(t, p.complaint("gen", "-check", "./shop"), "is stale")
}

func TestABadDirectiveLeavesEveryOldFileWhole(t *testing.T) {
	p := openProject(t, "shop")
	p.must("gen", "./...")
	old := p.read(generated)
	p.edit("shop/shop.go", " primary", " lazy")
	p.write("other/other.go", "package other\n\n//vernal:component primry\ntype T struct{}\n")

	assert.Equal(t, filepath.FromSlash("other/other.go")+`:3:1: //vernal:component has no option "primry": did you mean "primary"?`+"\n", p.complaint("gen", "./..."))
	assert.Equal(t, old, p.read(generated))
}

func TestEachBadDirectiveHasItsPlaceAndCure(t *testing.T) {
	complaint := openProject(t, "faults").complaint("gen", "./...")
	cases.Golden(t, "faults", filepath.ToSlash(strings.TrimSpace(complaint)))
}

func TestUnusualDeclarationsGiveCodeThatCompiles(t *testing.T) {
	p := openProject(t, "unusual")
	p.must("gen", "./...")
	p.mustCompile()
	_, registrations, _ := strings.Cut(p.read("odd/vernal_gen.go"), "var Components")
	cases.Golden(t, "unusual", strings.TrimSpace(registrations))
}

func TestFiltersChooseComponentsAndKeepWrappers(t *testing.T) {
	p := openProject(t, "shop")
	registered := func(flags ...string) (names []string) {
		p.must(append([]string{"gen", "./shop"}, flags...)...)
		for _, name := range []string{"CardGateway", "FakeGateway", "Checkout"} {
			if strings.Contains(p.read(generated), "Struct["+name+"]") {
				names = append(names, name)
			}
		}
		assert.Contains(t, p.read(generated), "proxy.Wrapper(")
		return names
	}
	assert.Equal(t, []string{"CardGateway", "Checkout"}, registered("-exclude", "Fake*"))
	assert.Equal(t, []string{"FakeGateway", "Checkout"}, registered("-include", "example.com/app/shop.Checkout,FakeGateway"))
	assert.Equal(t, []string{"CardGateway"}, registered("-include", "shop.*Gateway", "-exclude", "Fake*"))
	assert.Equal(t, gen.Filter{Include: []string{"shop.*Gateway"}, Exclude: []string{"Fake*"}}, gen.FilterOf([]byte(p.read(generated))))
}

func TestTheFileGoesWithTheLastDirective(t *testing.T) {
	p := newProject(t, `
-- a/a.go --
package a

//vernal:component
type T struct{}
-- b/vernal_gen.go --
package b // written by hand
`)
	p.must("gen", "./...")
	assert.FileExists(t, filepath.Join(p.dir, "a/vernal_gen.go"))
	p.edit("a/a.go", "//vernal:component\n", "")
	assert.Contains(t, p.complaint("gen", "-check", "./..."), "is stale")
	p.must("gen", "./...")
	assert.NoFileExists(t, filepath.Join(p.dir, "a/vernal_gen.go"))
	assert.FileExists(t, filepath.Join(p.dir, "b/vernal_gen.go"))
}

func TestTagsChooseTheFilesThatGenReads(t *testing.T) {
	p := openProject(t, "shop")
	p.write("shop/extra.go", "//go:build extra\n\npackage shop\n\n//vernal:component\ntype Extra struct{}\n")
	p.must("gen", "./shop")
	assert.NotContains(t, p.read(generated), "Extra")
	p.must("gen", "-tags", "extra", "./shop")
	assert.Contains(t, p.read(generated), "Struct[Extra]")
}

func TestGenNamesAPackageThatIsNotThere(t *testing.T) {
	p := openProject(t, "shop")
	assert.Contains(t, p.complaint("gen", "./shpo"), "shpo")
	assert.Contains(t, p.complaint("gen", "example.com/app/nothing/..."), "no package matches")
}
