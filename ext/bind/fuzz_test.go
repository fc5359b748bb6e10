package bind_test

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
)

type fuzzed struct {
	everything
	Profile Profile
	Order   *Order
	ByRate  map[float64][]Line `validate:"dive,dive"`
}

// requireSafe holds for any input: it is bound or refused in one of the two ways, it
// sets nothing that it may not, and each error has a message.
func requireSafe(t *testing.T, binder *bind.Binder, source bind.Source) *fuzzed {
	t.Helper()
	got := new(fuzzed)
	result, err := binder.Bind(t.Context(), got, source)
	list, invalid := errors.AsType[bind.Errors](err)
	require.True(t, err == nil || invalid || errors.Is(err, bind.ErrMalformed), "%v", err)
	require.Equal(t, err == nil || invalid, result != nil)
	for _, fault := range list {
		_, err := noBundles.Resolve(language.English, fault.Text())
		require.NoError(t, err)
	}
	require.Empty(t, got.Hidden+got.Hash+got.secret)
	require.Nil(t, got.File)
	require.False(t, got.Profile.Admin)
	for _, line := range got.Profile.Lines {
		require.Empty(t, line.ISBN)
	}
	return got
}

var noBundles *i18n.Source

func FuzzPath(f *testing.F) {
	for _, path := range strings.Fields(`name next.kids[2].tags[] counts['a]'] counts["b"] byID[7].grid[1][2] pair[1] author hidden
		file.size profile.admin profile.lines[0].isbn profile.lines[*] order.lines[255].count byRate[1.5][0].count tags[256] a[ . any[x] big`) {
		f.Add(path, "1")
	}
	binder := newBinder(f)
	f.Fuzz(func(t *testing.T, path, text string) {
		got := requireSafe(t, binder, bind.Form(url.Values{path: {text}}))
		require.LessOrEqual(t, max(len(got.Tags), len(got.Kids), len(got.Grid)), 256)
		result, err := binder.Prefill(t.Context(), got)
		require.NoError(t, err)
		_, _ = result.Field(path)
	})
}

func FuzzJSON(f *testing.F) {
	f.Add(`{"name":"a","kids":[{"grid":[[1],null]}],"counts":{"a":1},"any":[{}],"big":"1e3","due":"2026-01-31"}`)
	f.Add(`{"profile":{"admin":true,"lines":[{"isbn":"a","count":1}]},"file":{"Size":1},"byRate":{"1":[{}]},"order":{}}`)
	binder := newBinder(f)
	f.Fuzz(func(t *testing.T, text string) { requireSafe(t, binder, bind.JSON(strings.NewReader(text))) })
}

// Binding has its own way through JSON, which must find the members that package json does.
func FuzzJSONMembers(f *testing.F) {
	f.Add(` { "a" : [1, {"b":"]}\\"}] ,"":null,"\u0061\"":-1.5e3,"c":{}} `)
	binder := newBinder(f)
	f.Fuzz(func(t *testing.T, text string) {
		var want, got map[string]json.RawMessage
		if json.Unmarshal([]byte(text), &want) != nil || fill(t.Context(), binder, &got, bind.JSON(strings.NewReader(text))) != nil {
			return
		}
		require.Len(t, got, len(want))
		for key, value := range want {
			require.Equal(t, string(value), cmp.Or(string(got[key]), "null"))
		}
	})
}
