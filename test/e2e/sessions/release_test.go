package sessions_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

func TestTheReleaseRunsBesideTodaysCodeOnOneTable(t *testing.T) {
	released, todays := buildReleased(t), build(t)
	databases.Each(t, func(t *testing.T, url string) {
		old, today := start(t, released, url), start(t, todays, url)
		for name, pair := range map[string][2]*shop{"the release": {old, today}, "today's code": {today, old}} {
			one, other := pair[0], pair[1]
			t.Run("what "+name+" writes, renews and ends holds for the other", func(t *testing.T) {
				guest := one.post("", "add Emma").token
				other.post(guest, "add Faust")
				signedIn := one.post(guest, "renew", "name ada").token
				assert.Equal(t, answer{Items: []string{"Emma", "Faust"}, Clicks: 2, User: "ada", status: http.StatusOK}, other.look(signedIn))
				assert.Empty(t, other.look(guest).Items)

				finish := other.hold(http.MethodGet, signedIn, "add Ulysses", "wait")
				one.post(signedIn, "end")
				finish()
				assert.Empty(t, one.look(signedIn).Items, "a request under way does not bring it back")
				assert.Empty(t, other.look(signedIn).Items)
			})
		}

		t.Run("today's code overwrites no change of the release", func(t *testing.T) {
			token := old.post("", "name ada").token
			otherField := today.hold(http.MethodGet, token, "name grace", "wait")
			sameField := today.hold(http.MethodPost, token, "add Emma", "wait")
			old.post(token, "add Faust")
			assert.Equal(t, http.StatusOK, otherField().status)
			assert.Equal(t, http.StatusConflict, sameField().status)
			assert.Equal(t, answer{Items: []string{"Faust"}, Clicks: 1, User: "grace", status: http.StatusOK}, old.look(token))
		})

		t.Run("the release may overwrite a change of today's code", func(t *testing.T) {
			token := old.post("", "name ada").token
			finish := old.hold(http.MethodPost, token, "name grace", "wait")
			today.post(token, "add Faust")
			assert.Equal(t, http.StatusOK, finish().status)
			assert.Empty(t, today.look(token).Items)
			click(t, old, today)
		})

		t.Run("a logout that a renewal overtakes holds only for today's code", func(t *testing.T) {
			for _, renewer := range []*shop{old, today} {
				token := old.post("", "name ada").token
				finish := today.hold(http.MethodGet, token, "look", "wait", "end")
				renewed := renewer.post(token, "renew").token
				assert.Equal(t, http.StatusOK, finish().status)
				assert.Empty(t, today.look(renewed).User)
				assert.Equal(t, "ada", old.look(renewed).User)
			}
		})

		t.Run("a logout that finds only the release's mark fails", func(t *testing.T) {
			token := old.post("", "name ada").token
			finish := today.hold(http.MethodPost, token, "wait", "end")
			old.post(token, "renew")
			assert.Equal(t, http.StatusInternalServerError, finish().status)
		})

		t.Run("the release's own logout may be undone by a renewal", func(t *testing.T) {
			token := old.post("", "name ada").token
			finish := old.hold(http.MethodPost, token, "look", "wait", "end")
			renewed := today.post(token, "renew").token
			assert.Equal(t, http.StatusOK, finish().status)
			assert.Equal(t, "ada", today.look(renewed).User)
		})
	})
}
