package compatibility_test

import (
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestSettingsWithCommentsInAnotherEncoding(t *testing.T) {
	comment, err := charmap.Windows1251.NewEncoder().String("# Настройки сервера для магазина\r\n")
	require.NoError(t, err)
	for name, setting := range map[string]string{"a.properties": "shelves=7", "a.yaml": "shelves: 7", "a.toml": "shelves = 7", ".env": "SHELVES=7"} {
		t.Run(name, func(t *testing.T) {
			var got struct {
				Shelves int `value:"${shelves}"`
			}
			vernaltest.Autowire(t, &got, config.Files(fstest.MapFS{name: {Data: []byte(comment + setting)}}, name))
			assert.Equal(t, 7, got.Shelves)
		})
	}
}
