package analyzer_test

import (
	"fmt"
	"log"
	"path/filepath"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/checker"
	"golang.org/x/tools/go/packages"

	"github.com/vernal-go/vernal/cmd/vernal/analyzer"
)

func Example() {
	loaded, err := packages.Load(&packages.Config{Mode: packages.LoadSyntax | packages.NeedModule}, "./testdata/shop")
	if err != nil {
		log.Fatal(err)
	}
	graph, err := checker.Analyze([]*analysis.Analyzer{analyzer.Analyzer}, loaded, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, action := range graph.Roots {
		for _, found := range action.Diagnostics {
			at := action.Package.Fset.Position(found.Pos)
			fmt.Println(filepath.Base(at.Filename), at.Line, found.SuggestedFixes[0].Message)
		}
	}
	// Output: shop.go 4 Write `inject:""`
}
