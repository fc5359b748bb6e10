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
	"github.com/vernal-go/vernal/i18n"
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
		return vernal.New(append(parts, quiet, web.MapError(io.EOF, http.StatusNotFound, code))...).Warnings()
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

func TestMappedCodeIsCheckedByValidate(t *testing.T) {
	missing := web.MapError(io.EOF, http.StatusNotFound, "book.mising")
	require.ErrorContains(t, vernal.New(vernal.Strict(), Site, missing).Validate(), `did you mean "book.missing"?`)

	app := vernaltest.New(t, quiet, Site, missing)
	assert.Len(t, app.Warnings(), 1, "the start does not repeat it")
}

func TestMappedCodeIsCheckedAgainstTheSourceThatServes(t *testing.T) {
	own := dir("own.properties", "own.gone=Gone.")
	source, err := i18n.Load(own, "own")
	require.NoError(t, err)
	others := i18n.Bundles(dir("other.properties", "a=b"), "other")
	for name, parts := range map[string][]inject.Registration{
		"provided": {inject.Instance(source)},
		"primary":  {others, inject.Instance(source, inject.Name("own"), inject.Primary())},
		"replaced": {others, inject.Replace(source)},
		"parent's": {others, inject.Parent(vernaltest.New(t, i18n.Bundles(own, "own")))},
	} {
		for code, want := range map[string]int{"own.gone": 0, "own.gnoe": 1} {
			app := vernaltest.New(t, append(parts, quiet, web.MapError(io.EOF, http.StatusGone, code))...)
			assert.Len(t, app.Warnings(), want, name)
		}
	}
}

func TestBrokenBundlesAreReportedWithoutTheirCodes(t *testing.T) {
	app := vernal.New(quiet, i18n.Bundles(dir(), "messages"), web.MapError(io.EOF, http.StatusNotFound, "book.missing"))
	require.ErrorContains(t, app.Validate(), "i18n.Bundles")
	assert.Empty(t, app.Warnings())
}

func TestServerRemarksItsViews(t *testing.T) {
	description := vernal.New(Site).Describe()
	assert.Contains(t, fmt.Sprintf("%v", description), "views: catalogue, checkout, ")
}
