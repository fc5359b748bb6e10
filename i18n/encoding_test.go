package i18n_test

import (
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

const (
	lettersInLatin1 = "letters=\xe4\xf1\xe9\xe7\xf8\xfc\xe0"
	encodingDoubt   = "messages.properties: line 1 is read as Windows-1252"
)

func TestManyAccentedLettersInARowAreReadWithAWarning(t *testing.T) {
	app := vernaltest.New(t, i18n.Bundles(files(map[string]string{"messages.properties": lettersInLatin1}), "messages"), vernal.Strict())
	source, err := inject.Get[*i18n.Source](t.Context(), app)
	require.NoError(t, err)
	assert.Equal(t, "äñéçøüà", message(t, source, "en", "letters"))
	require.Len(t, app.Warnings(), 1)
	assert.ErrorContains(t, app.Warnings()[0], encodingDoubt)
}

func TestLoadAndReloadLogAnEncodingInDoubt(t *testing.T) {
	var logged strings.Builder
	defer log.SetOutput(log.Writer())
	log.SetOutput(&logged)
	source := load(t, files(map[string]string{"messages.properties": lettersInLatin1}))
	assert.Equal(t, 1, strings.Count(logged.String(), encodingDoubt))
	require.NoError(t, source.Reload())
	assert.Equal(t, 2, strings.Count(logged.String(), encodingDoubt))
}

func TestAnEditThatPutsTheEncodingInDoubtIsWarnedOfOnce(t *testing.T) {
	dir := t.TempDir()
	name := filepath.Join(dir, "messages.properties")
	require.NoError(t, os.WriteFile(name, []byte("letters=abc"), 0o600))
	synctest.Test(t, func(t *testing.T) {
		app := vernaltest.New(t, i18n.Bundles(os.DirFS(dir), "messages"), config.Values(map[string]string{"vernal.messages.reload": "1s"}))
		_, err := inject.Get[*i18n.Source](t.Context(), app)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(name, []byte(lettersInLatin1), 0o600))
		time.Sleep(5 * time.Second)
		require.Len(t, app.Warnings(), 1)
		assert.ErrorContains(t, app.Warnings()[0], encodingDoubt)
	})
}
