package web_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

type ginSearch struct {
	Words string `form:"q"`
}

type ported struct{}

func (*ported) Search(_ context.Context, in *web.Form[ginSearch]) (ginSearch, error) {
	return in.Value, nil
}

func TestTagsThatDoNothingAreWarnedOfOnceAtTheRoute(t *testing.T) {
	app := vernal.New(inject.Struct[ported](web.Route("GET /search", (*ported).Search)))
	require.Len(t, app.Warnings(), 1)
	assert.Regexp(t, `ginSearch.Words \(web/warning_test.go:\d+\): the tag form:"q" is ignored`, app.Warnings()[0].Error())

	server, err := inject.Get[*web.Server](t.Context(), app)
	require.NoError(t, err)
	response := httptest.NewRecorder()
	server.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/search?words=a", nil))
	assert.JSONEq(t, `{"Words":"a"}`, response.Body.String())
	assert.Len(t, app.Warnings(), 1)
}

type payment struct {
	State string
	Card  string `validate:"required_if=state paid"`
	Name  string `binding:"required"`
}

func TestRulesThatNeverFireAreWarnedOfAtValidation(t *testing.T) {
	warnings := vernal.New(quiet, route("POST /", echo[payment])).Warnings()
	require.Len(t, warnings, 2)
	assert.ErrorContains(t, warnings[0], `the tag binding:"required" is ignored`)
	assert.ErrorContains(t, warnings[1], "write State, its name in Go")
}

func TestMappedCodeThatNoBundleHasIsWarnedOf(t *testing.T) {
	warningsOf := func(code string, parts ...inject.Registration) []error {
		return vernaltest.New(t, append(parts, quiet, web.MapError(io.EOF, http.StatusNotFound, code))...).Warnings()
	}
	warnings := warningsOf("book.mising", Site)
	require.Len(t, warnings, 1)
	assert.Regexp(t, `web.MapError \(web/warning_test.go:\d+\): visitors would be shown the bare code: no message for "book.mising"`, warnings[0].Error())
	assert.Len(t, warningsOf("noBook", Site), 1)
	for _, sound := range []string{"book.missing", "", "Gone", "Gone.", "No such book.", "See shop.example for more"} {
		assert.Empty(t, warningsOf(sound, Site), sound)
	}
	assert.Empty(t, warningsOf("book.mising"), "an app with no bundles")
}

func TestServerRemarksItsViews(t *testing.T) {
	description := vernal.New(Site).Describe()
	assert.Contains(t, fmt.Sprintf("%v", description), "views: catalogue, checkout, ")
}
