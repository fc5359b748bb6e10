package config_test

import (
	"slices"
	"strconv"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
)

// files makes a file system of names and contents in turn.
func files(pairs ...string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for pair := range slices.Chunk(pairs, 2) {
		fsys[pair[0]] = &fstest.MapFile{Data: []byte(pair[1])}
	}
	return fsys
}

func file(name, content string) inject.Registration { return config.Files(files(name, content), name) }

func environment(t *testing.T, parts ...inject.Registration) *config.Environment {
	t.Helper()
	env, err := inject.Get[*config.Environment](t.Context(), vernal.New(parts...))
	require.NoError(t, err)
	return env
}

func listed(env *config.Environment) map[string]string {
	all := map[string]string{}
	for _, p := range env.Properties() {
		all[p.Key] = p.Value
	}
	return all
}

func TestPropertiesFilesReadAsInJava(t *testing.T) {
	for i, c := range cases.Read[struct {
		File string
		Want map[string]string
	}](t, "testdata/properties.jsonl") {
		t.Run(strconv.Itoa(i+1), func(t *testing.T) {
			env := environment(t, file("a.properties", c.File))
			assert.Equal(t, c.Want, listed(env))
			for key, want := range c.Want {
				got, _ := env.Lookup(key)
				assert.Equal(t, want, got, key)
			}
		})
	}
}

func TestPlaceholdersResolveAsInSpring(t *testing.T) {
	for _, c := range cases.Read[struct {
		Values            map[string]string
		Text, Want, Error string
	}](t, "testdata/placeholders.jsonl") {
		t.Run(c.Text, func(t *testing.T) {
			got, err := environment(t, config.Values(c.Values)).Resolve(c.Text)
			assert.ErrorIs(t, err, map[string]error{"missing": inject.ErrMissing, "cycle": inject.ErrCycle}[c.Error])
			assert.Equal(t, c.Want, got)
		})
	}
}
