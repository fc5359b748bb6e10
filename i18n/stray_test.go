package i18n_test

import (
	"log/slog"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
)

func TestATranslationThatIsNotReadGetsAWarning(t *testing.T) {
	for name, cure := range map[string]string{
		"messages-fr.properties":     "rename it messages_fr.properties",
		"messages.pt-BR.properties":  "rename it messages_pt_BR.properties",
		"Messages_fr.properties":     "rename it messages_fr.properties",
		"messages_fr.properties.txt": "rename it messages_fr.properties",
		"messages_fr.propertes":      "rename it messages_fr.properties",
		"messages_jp.properties":     `"jp" is no locale`,
		"messages_fr.properties":     "", "messages-api.properties": "", "messages_admin.properties": "", "messages_fr.json": "",
		"messages-id.properties": "", "messages-it.properties": "",
	} {
		fsys := fstest.MapFS{"messages.properties": {}, "messages-id.properties": {}, name: {}}
		app := vernal.New(i18n.Bundles(fsys, "messages", "messages-id"), inject.Instance(slog.New(slog.DiscardHandler)),
			config.Args([]string{"--vernal.meant=messages-it.properties"}), config.Values(map[string]string{"vernal.meant": "other"}))
		require.NoError(t, app.Validate())
		if cure == "" {
			assert.Empty(t, app.Warnings(), name)
		} else if assert.Len(t, app.Warnings(), 1, name) {
			assert.ErrorContains(t, app.Warnings()[0], cure)
		}
	}
}
