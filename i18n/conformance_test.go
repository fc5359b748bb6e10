package i18n_test

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/internal/cases"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func files(contents map[string]string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for name, content := range contents {
		fsys[name] = &fstest.MapFile{Data: []byte(content)}
	}
	return fsys
}

// plainSpaces hides which kind of space a version of CLDR has.
var plainSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ").Replace

func TestPatternsFormatAsInICU(t *testing.T) {
	for i, c := range cases.Read[struct {
		Locale, Pattern, Want, Error string
		Args                         []any
	}](t, "testdata/formats.jsonl") {
		t.Run(strconv.Itoa(i+1), func(t *testing.T) {
			got, err := i18n.Format(language.MustParse(c.Locale), c.Pattern, c.Args...)
			assert.ErrorIs(t, err, map[string]error{"syntax": i18n.ErrSyntax}[c.Error])
			assert.Equal(t, plainSpaces(c.Want), plainSpaces(got), c.Pattern)
		})
	}
}

func TestBundlesFallBackAsInSpring(t *testing.T) {
	for i, c := range cases.Read[struct {
		Basenames                 []string
		Files                     map[string]string
		Locale, Code, Want, Error string
	}](t, "testdata/bundles.jsonl") {
		t.Run(strconv.Itoa(i+1), func(t *testing.T) {
			source, err := i18n.Load(files(c.Files), c.Basenames...)
			require.NoError(t, err)
			got, err := source.Message(language.MustParse(c.Locale), c.Code)
			assert.ErrorIs(t, err, map[string]error{"missing": i18n.ErrNoMessage}[c.Error])
			assert.Equal(t, c.Want, got)
		})
	}
}

func TestPetclinicSpeaksAsUnderSpring(t *testing.T) {
	dir := cases.Petclinic(t)
	source, err := i18n.Load(os.DirFS(dir), "messages/messages")
	require.NoError(t, err)
	for _, c := range cases.Read[struct {
		Locale string
		Want   map[string]string
	}](t, filepath.Clean(dir)+".jsonl") {
		for code, want := range c.Want {
			got, err := source.Message(language.MustParse(c.Locale), code)
			require.NoError(t, err)
			assert.Equal(t, want, got, "%s in %s", code, c.Locale)
		}
	}
}
