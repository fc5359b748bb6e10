// Package analyzer has the checks of "vernal vet" as a go/analysis analyzer, for
// drivers such as multichecker and golangci-lint's module plug-ins.
//
//	func main() { multichecker.Main(analyzer.Analyzer, printf.Analyzer) }
//
// It needs type information, and uses no facts and no other analyzer. Like any analyzer
// it sees one package at a time. What takes the whole program is left to "vernal check".
package analyzer

import (
	"golang.org/x/tools/go/analysis"

	"github.com/vernal-go/vernal/cmd/vernal/internal/vet"
)

// Analyzer finds mistakes in tags, registrations, hooks, pointcuts and directives, and
// a generated file that is missing or stale. Its name is "vernal".
var Analyzer *analysis.Analyzer = vet.Analyzer
