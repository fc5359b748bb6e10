package config_test

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
)

type retry struct {
	Min int `config:",required"`
	Max int `default:"9"`
}

func (r *retry) Validate() error {
	if r.Min > r.Max {
		return errors.New("min is above max")
	}
	return nil
}

type courier struct {
	Tagged  retry `value:"${retry}"`
	Shared  *retry
	ByHost  map[string]retry
	Unset   *retry
	private retry
}

func TestOverridingAPartOfAFieldLeavesTheRest(t *testing.T) {
	shared, byHost := &retry{1, 2}, map[string]retry{"a": {1, 2}, "b": {1, 2}}
	parts := inject.Module("", config.Overrides("o"), values("retry.min", "1", "retry.max", "2"),
		inject.Provide(func() *courier { return &courier{Shared: shared, ByHost: byHost, private: retry{1, 0}} }))
	got, err := inject.Get[*courier](t.Context(), vernal.New(parts, values(
		"o.courier.tagged.min", "2", "o.courier.shared.max", "3", "o.courier.by-host.a.max", "3", "o.courier.by-host.c.min", "4",
		"o.courier.unset.min", "5", "o.courier.private.max", "3")))
	require.NoError(t, err)
	assert.Equal(t, &courier{retry{2, 2}, &retry{1, 3}, map[string]retry{"a": {1, 3}, "b": {1, 2}, "c": {4, 9}}, &retry{5, 9}, retry{1, 3}}, got)
	assert.Equal(t, retry{1, 2}, *shared)
	assert.Equal(t, retry{1, 2}, byHost["a"])

	require.ErrorContains(t, vernal.New(parts, values("o.courier.shared.max", "x")).Validate(), "which is no int")
	_, err = inject.Get[*courier](t.Context(), vernal.New(parts, values("o.courier.shared.max", "0")))
	require.ErrorContains(t, err, "min is above max")
	assert.Len(t, warnings(t, parts, values("o.courier.shared.mxa", "3")), 1)
}
