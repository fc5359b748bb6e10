package vet_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/cmd/vernal/internal/vet"
	"github.com/vernal-go/vernal/cmd/vernal/internal/vet/testdata/foreign"
	"github.com/vernal-go/vernal/cmd/vernal/internal/vet/testdata/silent"
	"github.com/vernal-go/vernal/inject"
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

func TestTheMockTagIsJudgedOnTheTargetOfATest(t *testing.T) {
	analysistest.RunWithSuggestedFixes(t, root(t), vet.Analyzer, testdata+"mocks")
}

func TestAGeneratedFileThatIsOutOfDateIsReported(t *testing.T) {
	analysistest.Run(t, root(t), vet.Analyzer, testdata+"missing", testdata+"stale", testdata+"orphan")
}

func TestAWrapperThatPassesCloseOnIsReported(t *testing.T) {
	analysistest.Run(t, root(t), vet.Analyzer, testdata+"wrappers")
}

func messagesOf(t *testing.T, pkg string) (messages []string) {
	for _, result := range analysistest.Run(t, root(t), vet.Analyzer, testdata+pkg) {
		for _, found := range result.Diagnostics {
			messages = append(messages, found.Message)
		}
	}
	return messages
}

func TestVetJudgesOtherToolsConstructorsAsValidationDoes(t *testing.T) {
	vetted := strings.Join(messagesOf(t, "foreign"), "\n")
	sound := vernal.New(foreign.Sound, vernal.Strict())
	assert.NoError(t, sound.Validate())
	for i, mistake := range foreign.Mistakes {
		var fault *inject.Error
		require.ErrorAs(t, vernal.New(mistake).Validate(), &fault, i)
		cause := fault.Err.Error()
		if strings.HasPrefix(cause, "the field ") { // vet points to it instead
			_, cause, _ = strings.Cut(cause, ": ")
		}
		assert.Contains(t, vetted, cause)
	}
}

func TestVetSaysWhatTheRunningAppSays(t *testing.T) {
	vetted := messagesOf(t, "silent")
	warningsOf := func(module inject.Registration) []error {
		app := vernal.New(module)
		require.NoError(t, app.Start(t.Context()))
		require.NoError(t, app.Stop(t.Context()))
		return app.Warnings()
	}
	assert.Empty(t, warningsOf(silent.Sound))
	warnings := warningsOf(silent.Mistakes)
	assert.Len(t, warnings, len(vetted))
	for _, warning := range warnings {
		var w *inject.Error
		require.ErrorAs(t, warning, &w)
		assert.Contains(t, strings.Join(vetted, "\n"), strings.Replace(w.Err.Error()+": "+strings.Join(w.Notes, "; "), "?; ", "? ", 1))
	}
}

func TestCorrectCodeGetsNoReport(t *testing.T) {
	analysistest.Run(t, root(t), vet.Analyzer, testdata+"correct", "./cmd/vernal/internal/sample/...")
}
