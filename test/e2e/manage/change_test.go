package manage_test

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type Cache struct{ ttl atomic.Int64 }

type Eviction struct{ Keys []string }

func (c *Cache) Len() int           { return 3 }
func (c *Cache) Hidden()            {}
func (c *Cache) Crash()             { panic("broken") }
func (c *Cache) TTL() time.Duration { return time.Duration(c.ttl.Load()) }

func (c *Cache) SetTTL(ttl time.Duration) error {
	if ttl < 0 {
		return errors.New("it cannot be negative")
	}
	c.ttl.Store(int64(ttl))
	return nil
}

func (c *Cache) Evict(ctx context.Context, e Eviction) (int, error) {
	if len(e.Keys) == 0 || !scope.Request.Active(ctx) {
		return 0, errors.New("nothing to evict")
	}
	return len(e.Keys), nil
}

var cache = inject.Struct[Cache](
	manage.Attribute("entries", (*Cache).Len),
	manage.Settable("ttl", (*Cache).TTL, (*Cache).SetTTL),
	manage.Operation("evict", (*Cache).Evict),
	manage.Operation("crash", (*Cache).Crash),
)

const ttl, evict = "/components/cache/attributes/ttl", "/components/cache/operations/evict"

func TestOnlyWhatIsExposedIsShown(t *testing.T) {
	o := start(t, cache, inject.Struct[Database](), withToken)
	assert.JSONEq(t, `{"type": "*manage_test.Cache",
		"attributes": {
			"entries": {"type": "int", "settable": false, "value": 3},
			"ttl": {"type": "time.Duration", "settable": true, "value": "0s"}},
		"operations": {"crash": {}, "evict": {"argument": "manage_test.Eviction", "result": "int"}}}`, o.read("/components/cache"))
	assert.NotContains(t, o.read("/components"), "database")
	o.expect(http.StatusNotFound, "POST", "/components/cache/operations/Hidden", "")
	assert.Contains(t, o.expect(http.StatusNotFound, "GET", "/components/cahce", ""), "did you mean")
}

func TestChangeIsPublishedAsAnEvent(t *testing.T) {
	changes := vernaltest.Record[manage.Changed]()
	o := start(t, cache, withToken, changes)
	o.expect(http.StatusOK, "PUT", ttl, "5s")
	o.expect(http.StatusOK, "PUT", ttl, `"1m"`)
	assert.Contains(t, o.read(ttl), `"1m0s"`)
	assert.Equal(t, []manage.Changed{
		{Component: "cache", Attribute: "ttl", Old: time.Duration(0), New: 5 * time.Second},
		{Component: "cache", Attribute: "ttl", Old: 5 * time.Second, New: time.Minute},
	}, changes.Events())
}

func TestBadChangeLeavesAllAsItWas(t *testing.T) {
	changes := vernaltest.Record[manage.Changed]()
	o := start(t, cache, withToken, changes)
	assert.Contains(t, o.expect(http.StatusBadRequest, "PUT", ttl, "5"), "unit")
	assert.Contains(t, o.expect(http.StatusBadRequest, "PUT", ttl, ""), "empty")
	assert.Contains(t, o.expect(http.StatusUnprocessableEntity, "PUT", ttl, "-5s"), "cannot be negative")
	o.expect(http.StatusRequestEntityTooLarge, "PUT", ttl, strings.Repeat("1", 65<<10))
	o.expect(http.StatusConflict, "PUT", "/components/cache/attributes/entries", "1")
	assert.Zero(t, get[*Cache](t, o.app).TTL())
	assert.Empty(t, changes.Events())
}

func TestOperationRunsInARequestScope(t *testing.T) {
	o := start(t, cache, withToken)
	assert.JSONEq(t, `{"result": 2}`, o.expect(http.StatusOK, "POST", evict, `{"Keys": ["a", "b"]}`))
	assert.JSONEq(t, `{"error": "nothing to evict"}`, o.expect(http.StatusInternalServerError, "POST", evict, `{}`))
	assert.Contains(t, o.expect(http.StatusBadRequest, "POST", evict, `{"Key": "a"}`), "unknown field")
	assert.Contains(t, o.expect(http.StatusBadRequest, "POST", evict, `{} {}`), "more after")
	assert.JSONEq(t, `{"error": "panic: broken"}`, o.expect(http.StatusInternalServerError, "POST", "/components/cache/operations/crash", ""))
	o.expect(http.StatusMethodNotAllowed, "GET", evict, "")
}

func TestLogLevelChanges(t *testing.T) {
	level, changes := new(slog.LevelVar), vernaltest.Record[manage.Changed]()
	o := start(t, inject.Instance(level), withToken, changes)
	assert.JSONEq(t, `{"level": "INFO"}`, o.read("/log-level"))
	o.expect(http.StatusBadRequest, "PUT", "/log-level", "loud")
	o.expect(http.StatusOK, "PUT", "/log-level", "debug")
	assert.Equal(t, slog.LevelDebug, level.Level())
	assert.Equal(t, []manage.Changed{{Attribute: "log-level", Old: slog.LevelInfo, New: slog.LevelDebug}}, changes.Events())

	assert.Contains(t, start(t).expect(http.StatusNotFound, "GET", "/log-level", ""), "register one")
}

func TestNothingChangesWithoutTheToken(t *testing.T) {
	level := new(slog.LevelVar)
	for status, o := range map[int]operator{
		http.StatusForbidden:    start(t, cache, inject.Instance(level)),
		http.StatusUnauthorized: start(t, cache, inject.Instance(level), withToken),
	} {
		for _, o.token = range []string{"", " ", token[1:], token + "0"} {
			o.expect(status, "PUT", ttl, "5s")
			o.expect(status, "PUT", "/log-level", "debug")
			o.expect(status, "POST", evict, `{"Keys": ["a"]}`)
			assert.Contains(t, o.read(ttl), `"0s"`)
		}
	}
	assert.Equal(t, slog.LevelInfo, level.Level())
}

func TestForeignHostHeaderIsRefused(t *testing.T) {
	o := start(t, withToken)
	for _, o.host = range []string{"shop.example", "localhost.example:80", "127.0.0.1.example"} {
		o.expect(http.StatusForbidden, "GET", "/config", "")
		o.expect(http.StatusForbidden, "GET", "/health/ready", "")
	}
	for _, o.host = range []string{"localhost", "LOCALHOST:1", "127.0.0.1:1", "[::1]:1", "[::1]"} {
		o.read("/config")
	}
}
