package sessions_test

import (
	"flag"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

var doubleClicks = flag.Int("clicks", 50, "how many double clicks each database gets")

func TestSessionsOnTwoInstances(t *testing.T) {
	program := build(t)
	databases.Each(t, func(t *testing.T, url string) {
		for _, c := range []struct {
			name string
			test func(t *testing.T, start func(settings ...string) *shop)
		}{
			{"no double click is lost", noDoubleClickIsLost},
			{"a logout outlasts a concurrent renewal", aLogoutOutlastsAConcurrentRenewal},
			{"a renewal loses no concurrent change", aRenewalLosesNoConcurrentChange},
			{"the lock of a stalled instance expires", theLockOfAStalledInstanceExpires},
			{"a read in a transaction needs no second connection", aReadInATransactionNeedsNoSecondConnection},
			{"a transaction's snapshot hides no logout", aSnapshotHidesNoLogout},
		} {
			t.Run(c.name, func(t *testing.T) {
				c.test(t, func(settings ...string) *shop { return start(t, program, url, settings...) })
			})
		}
	})
}

func onSQLite(t *testing.T) bool { return strings.Contains(t.Name(), "/sqlite") }

// click sends the two halves of each double click to the two shops, and returns how many
// were refused, and how many were answered with success and are not in the cart.
func click(t *testing.T, a, b *shop, first ...string) (refused, lost int) {
	for range *doubleClicks {
		token := a.post("", "name ada").token
		var succeeded atomic.Int32
		half := func(s *shop, item string) func() {
			return func() {
				status := s.send(http.MethodPost, token, nil, append(first[:len(first):len(first)], "add "+item)).status
				assert.Contains(t, []int{http.StatusOK, http.StatusConflict}, status)
				if status == http.StatusOK {
					succeeded.Add(1)
				}
			}
		}
		together(half(a, "Emma"), half(b, "Faust"))
		cart := b.look(token)
		assert.Len(t, cart.Items, cart.Clicks)
		refused += 2 - int(succeeded.Load())
		lost += int(succeeded.Load()) - len(cart.Items)
	}
	t.Logf("%d double clicks after the steps %q: %d clicks refused, %d lost", *doubleClicks, first, refused, lost)
	return refused, lost
}

func noDoubleClickIsLost(t *testing.T, start func(...string) *shop) {
	a, b := start(), start()
	for _, first := range [][]string{nil, {"begin", "query"}} {
		refused, lost := click(t, a, b, first...)
		assert.Zero(t, lost)
		if !onSQLite(t) { // where instances do not wait for each other
			assert.Zero(t, refused)
		}
	}
}

func aLogoutOutlastsAConcurrentRenewal(t *testing.T, start func(...string) *shop) {
	a, b := start(), start()
	for _, logout := range [][]string{{"look", "wait", "end"}, {"wait", "end"}} {
		for range 10 {
			token := a.post("", "name ada").token
			finish := a.hold(http.MethodGet, token, logout...)
			var renewal, end answer
			together(func() { renewal = b.send(http.MethodGet, token, nil, []string{"look", "renew"}) }, func() { end = finish() })
			assert.Equal(t, http.StatusOK, end.status)
			assert.Empty(t, a.look(token).User+b.look(token).User+a.look(renewal.token).User+b.look(renewal.token).User)
		}
	}
	token := a.post("", "name ada").token
	finish := a.hold(http.MethodGet, token, "look", "wait", "end")
	renewed := b.post(token, "renew").token
	assert.Equal(t, http.StatusOK, finish().status)
	assert.Empty(t, b.look(renewed).User)
}

// The change comes by GET, which takes no lock.
func aRenewalLosesNoConcurrentChange(t *testing.T, start func(...string) *shop) {
	a, b := start(), start()
	for range 30 {
		token := a.post("", "name ada").token
		finish := a.hold(http.MethodGet, token, "add Emma", "wait")
		var renewal, change answer
		together(func() { renewal = b.post(token, "renew") }, func() { change = finish() })
		assert.Equal(t, change.status == http.StatusOK, len(b.look(renewal.token).Items) == 1, "the status is %d", change.status)
	}
}

func theLockOfAStalledInstanceExpires(t *testing.T, start func(...string) *shop) {
	a, b := start(), start()
	token := a.post("", "name ada").token
	finish := a.hold(http.MethodPost, token, "add Emma", "wait")
	b.post(token, "add Faust")
	assert.Equal(t, http.StatusConflict, finish().status)
	assert.Equal(t, []string{"Faust"}, a.look(token).Items)
}

// Each handler's transaction has the pool's last connection, or one of the last.
func aReadInATransactionNeedsNoSecondConnection(t *testing.T, start func(...string) *shop) {
	for _, connections := range []int{1, 10} {
		s := start("SQL_MAX_OPEN=" + strconv.Itoa(connections))
		var visitors []func()
		for range 30 {
			token := s.post("", "name ada").token
			visitors = append(visitors, func() {
				s.post(token, "begin", "query", "add Emma", "query", "look")
				assert.Equal(t, answer{Items: []string{"Emma"}, Clicks: 1, User: "ada", status: http.StatusOK},
					s.send(http.MethodGet, token, nil, []string{"begin", "look"}))
			})
		}
		together(visitors...)
	}
}

func aSnapshotHidesNoLogout(t *testing.T, start func(...string) *shop) {
	if onSQLite(t) {
		t.Skip("the logout would wait for the transaction")
	}
	a, b := start(), start()
	token := a.post("", "name ada").token
	finish := a.hold(http.MethodGet, token, "begin", "query", "wait", "look")
	b.post(token, "end")
	assert.Equal(t, answer{status: http.StatusOK}, finish())
}
