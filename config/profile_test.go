package config_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
)

type feature struct{ _ int }

func kept(t *testing.T, condition inject.Option, parts ...inject.Registration) (bool, error) {
	t.Helper()
	found, err := inject.Get[*feature](t.Context(), vernal.New(append(parts, inject.Struct[feature](condition))...), ",optional")
	return found != nil, err
}

func TestProfileExpressions(t *testing.T) {
	for expression, want := range map[string]bool{
		"a": true, "c": false, "!c": true, "!!a": true, "a & b": true, "a&c": false, "c | b": true,
		"!a & c": false, "!(a & c)": true, "a & (c | b)": true, " ( a ) ": true, "default": false,
	} {
		got, err := kept(t, config.OnProfile(expression), config.Activate("a"), config.Activate("b"))
		require.NoError(t, err)
		assert.Equal(t, want, got, expression)
	}
	for _, expression := range []string{"", "a & b | c", "a b", "a &", "(a", "a)", "a && b", "a,b", strings.Repeat("(", 1_000_000)} {
		_, err := kept(t, config.OnProfile(expression))
		assert.ErrorIs(t, err, inject.ErrInvalid)
	}
}

func TestWhichProfilesAreActive(t *testing.T) {
	for want, parts := range map[string][]inject.Registration{
		"default": {},
		"local":   {values("vernal.default-profile", "local")},
		"a b":     {file("a.yaml", "vernal: {profiles: [a, b], default-profile: local}")},
		"c d":     {file("a.yaml", "vernal.profiles: a"), config.Args([]string{"--vernal.profiles=c, d"})},
		"test":    {values("vernal.profiles", "a"), config.Activate("test")},
		"parent":  {vernal.Parent(vernal.New(config.Activate("parent")))},
	} {
		assert.Equal(t, want, strings.Join(environment(t, parts...).Profiles(), " "))
	}
	assert.ErrorIs(t, vernal.New(config.Activate("../x")).Validate(), inject.ErrInvalid)
	late := config.Files(files("a.yaml", "", "a-default.yaml", "vernal.profiles: x"), "a.yaml")
	assert.ErrorContains(t, vernal.New(late).Validate(), "a-default.yaml:1: vernal.profiles cannot be set")
}

func TestOnProperty(t *testing.T) {
	settings := values("mode", "${other}", "other", "Fast", "off", "false")
	for condition, want := range map[[2]string]bool{{"mode", "fast"}: true, {"mode", "slow"}: false, {"mode", ""}: true, {"off", ""}: false, {"none", ""}: false} {
		got, err := kept(t, config.OnProperty(condition[0], condition[1]), settings)
		require.NoError(t, err)
		assert.Equal(t, want, got, condition)
	}
}

func TestASourceMayHaveACondition(t *testing.T) {
	extra := inject.When(config.OnProfile("dev"), values("cache", "on"))
	for profile, want := range map[string]bool{"dev": true, "prod": false} {
		got, err := kept(t, config.OnProperty("cache", "on"), extra, config.Activate(profile))
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func FuzzProfiles(f *testing.F) {
	f.Add("!a & (b | c)")
	f.Fuzz(func(t *testing.T, expression string) {
		holds, err := kept(t, config.OnProfile(expression), config.Activate("a"))
		if err != nil {
			require.ErrorIs(t, err, inject.ErrInvalid)
			return
		}
		if opposite, err := kept(t, config.OnProfile("!("+expression+")"), config.Activate("a")); err == nil {
			assert.NotEqual(t, holds, opposite)
		}
	})
}
