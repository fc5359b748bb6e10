package vet_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/vernal-go/vernal/cmd/vernal/internal/vet"
)

const testdata = "./cmd/vernal/internal/vet/testdata/"

// root is the module's directory, in which the test data can import the real packages.
func root(t *testing.T) string {
	dir, err := filepath.Abs("../../../..")
	require.NoError(t, err)
	return dir
}

func TestMistakesAreReportedAndMended(t *testing.T) {
	analysistest.RunWithSuggestedFixes(t, root(t), vet.Analyzer, testdata+"tags", testdata+"calls", testdata+"hooks", testdata+"directives")
}

func TestAGeneratedFileThatIsOutOfDateIsReported(t *testing.T) {
	analysistest.Run(t, root(t), vet.Analyzer, testdata+"missing", testdata+"stale", testdata+"orphan")
}

func TestCorrectCodeGetsNoReport(t *testing.T) {
	analysistest.Run(t, root(t), vet.Analyzer, testdata+"correct", "./cmd/vernal/internal/sample/...")
}
