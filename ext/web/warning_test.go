package web_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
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
