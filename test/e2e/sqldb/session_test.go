package sqldb_test

import (
	"bytes"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
	"github.com/vernal-go/vernal/vernaltest"
)

type instance struct {
	scope.SessionStore `inject:""`
	DB                 *sqldb.DB `inject:""`

	app *vernal.App
}

func instanceAt(t *testing.T, url string) *instance {
	i := &instance{app: vernaltest.New(t, sqldb.Module, sqldb.Sessions(), config.Values(keys{"sql.url": url}))}
	require.NoError(t, inject.Autowire(t.Context(), i.app, i))
	return i
}

// data is nil if the session is not found.
func (i *instance) data(t *testing.T, token string) []byte {
	t.Helper()
	data, found, err := i.Find(token)
	require.NoError(t, err)
	if !found {
		return nil
	}
	return append([]byte{}, data...)
}

func TestSessionsAreSharedByInstancesUntilTheyExpireOrEnd(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		a, b, later := instanceAt(t, url), instanceAt(t, url), time.Now().Add(time.Hour)
		large := bytes.Repeat([]byte{0, 0xff, '\''}, 100_000)
		for token, data := range map[string][]byte{"token": []byte("cart"), "TOKEN": large, "token ": {}, strings.Repeat("\x00é'", 500): {1}} { //nolint:gocritic // the space makes it another token
			assert.Nil(t, b.data(t, token))
			require.NoError(t, a.Commit(token, data, later))
			assert.Equal(t, data, b.data(t, token))
		}
		require.NoError(t, b.Commit("token", nil, later))
		assert.Equal(t, []byte{}, a.data(t, "token"))
		require.NoError(t, b.Commit("TOKEN", large, time.Now()))
		assert.Nil(t, a.data(t, "TOKEN"))
		for range 2 {
			require.NoError(t, a.Delete("token"))
			assert.Nil(t, b.data(t, "token"))
		}
	})
}

func TestSessionsAreWrittenByManyAtOnce(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		instances := []*instance{instanceAt(t, url), instanceAt(t, url)}
		var requests sync.WaitGroup
		for n := range 60 {
			requests.Go(func() {
				store, token := instances[n%2], strconv.Itoa(n%3)
				assert.NoError(t, store.Delete(token))
				assert.NoError(t, store.Commit(token, []byte("cart"), time.Now().Add(time.Hour)))
			})
		}
		requests.Wait()
		assert.Equal(t, 3, one[int](t, instances[0].DB, "SELECT count(*) FROM vernal_session"))
	})
}

func TestRowsOfExpiredSessionsAreRemoved(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		first := instanceAt(t, url)
		require.NoError(t, first.Commit("live", nil, time.Now().Add(time.Hour)))
		var rows []string
		for n := range 1200 {
			rows = append(rows, "('"+strconv.Itoa(n)+"', '', 1)")
		}
		require.NoError(t, exec(t.Context(), first.DB, "INSERT INTO vernal_session VALUES "+strings.Join(rows, ",")))
		second := instanceAt(t, url)
		assert.Eventually(t, func() bool { return one[int](t, first.DB, "SELECT count(*) FROM vernal_session") == 1 }, time.Minute, 10*time.Millisecond)
		assert.NotNil(t, second.data(t, "live"))
	})
}

func TestStoredSessionHasTheDocumentedForm(t *testing.T) {
	databases.Each(t, func(t *testing.T, url string) {
		type stored struct {
			Token, Data string
			Expiry      int64
		}
		i := instanceAt(t, url)
		require.NoError(t, i.Commit("abc", []byte("cart"), time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC)))
		want := stored{"ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad", "cart", 4102444800000000}
		assert.Equal(t, want, one[stored](t, i.DB, "SELECT * FROM vernal_session"))
	})
}

func TestSessionStoreThatCannotReachItsTableFailsAndStopsWithTheApp(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	i := instanceAt(t, ":memory:")
	require.NoError(t, exec(t.Context(), i.DB, "DROP TABLE vernal_session"))
	_, found, err := i.Find("token")
	assert.False(t, found)
	for _, err := range []error{err, i.Commit("token", nil, time.Now()), i.Delete("token")} {
		assert.ErrorContains(t, err, "no such table")
	}
	require.NoError(t, i.app.Stop(t.Context()))
}

func TestSessionsMayBeKeptInAnotherPool(t *testing.T) {
	var got struct {
		Store   scope.SessionStore `inject:""`
		Archive *sqldb.DB          `inject:",archive"`
	}
	vernaltest.Autowire(t, &got, sqldb.Module, sqldb.Pool("archive.sql", "archive"), sqldb.Sessions(inject.Args(",archive")),
		config.Values(keys{"sql.url": ":memory:", "archive.sql.url": ":memory:"}))
	require.NoError(t, got.Store.Commit("token", nil, time.Now().Add(time.Hour)))
	assert.Equal(t, 1, one[int](t, got.Archive, "SELECT count(*) FROM vernal_session"))
}
