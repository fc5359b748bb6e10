//go:build unix

package bookshop_test

import (
	"encoding/csv"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/test/e2e/rig"
)

const (
	password = "open sesame"
	hash     = "$2a$10$ecgO5nv2yqqurubdJtNzK.PijSMSAmZiKmMYhB8DJlENK9tKVRTbC" // by examples/bookshop/hash
	withHash = "--admin.password-hash=" + hash
)

func onPostgres(url string) []string {
	return []string{"--vernal.profiles=postgres", "--sql.url=" + url, withHash, "--server.flash-secret=the same on each instance"}
}

// administer moves between the instances by their ports, which a cookie ignores.
func administer(t *testing.T, program string) {
	args := onPostgres(rig.Postgres(t))
	one, other, b := open(t, program, args...), open(t, program, args...), newBrowser(t)
	b.load(chromedp.Navigate(one.site + "/?lang=en"))
	b.load(chromedp.Click("#faust button"))
	b.load(chromedp.SendKeys("[name=name]", "=1+1"), chromedp.SendKeys("[name=email]", "ada@example.com"), chromedp.Click("#checkout button"))
	b.load(chromedp.Click("#emma button"))

	assert.Contains(t, b.load(chromedp.Navigate(one.site+"/admin")), "Sign in")
	assert.Contains(t, b.load(chromedp.SendKeys("[name=password]", "guess"), chromedp.Click("#login button")), "This password is wrong.")
	assert.Contains(t, b.load(chromedp.SendKeys("[name=password]", password), chromedp.Click("#login button")), "Sign out")

	assert.Contains(t, b.load(chromedp.Navigate(other.site+"/admin/")), "Sign out")
	assert.Contains(t, b.load(chromedp.SetValue("#stock-walden", "42"), chromedp.Click("#walden button")), "The stock of Walden is saved.")
	assert.Contains(t, b.load(chromedp.Navigate(other.site)), "42 copies")
	assert.Contains(t, b.load(chromedp.Click("#walden button")), "2 books in your cart")

	stop(t, one, other)
	one, other = open(t, program, args...), open(t, program, args...)
	for _, s := range []*shop{one, other} {
		cart := b.load(chromedp.Navigate(s.site + "/cart"))
		assert.Contains(t, cart, "1 × Emma")
		assert.Contains(t, cart, "1 × Walden")
		assert.Contains(t, b.load(chromedp.Navigate(s.site+"/admin/")), "Sign out")
	}
	for link, want := range map[string]string{"CSV": `,'=1\+1,ada@example.com,card,1,17.90\n$`, "Excel": "^PK", "PDF": "^%PDF"} {
		assert.Regexp(t, want, b.evaluate(`{
			const request = new XMLHttpRequest()
			request.open("GET", [...document.links].find(a => a.text == "`+link+`").href, false)
			request.send()
			request.responseText.slice(0, 200)
		}`))
	}

	b.load(chromedp.Click("#logout button"))
	assert.Contains(t, b.load(chromedp.Navigate(one.site+"/admin/")), "Sign in")
	_, settings := newVisitor().send(t, one.management+"/config", nil)
	assert.Contains(t, settings, "password-hash")
	assert.NotContains(t, settings+one.text(), hash)
}

// exportedOrders signs in, and returns the rows of the CSV below its headings.
func exportedOrders(t *testing.T, s *shop) [][]string {
	v := newVisitor()
	v.send(t, s.site+"/admin/login", url.Values{"password": {password}})
	_, text := v.send(t, s.site+"/admin/orders/csv", nil)
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	require.NoError(t, err, text)
	return rows[1:]
}

func clickTwice(t *testing.T, program string) {
	args := onPostgres(rig.Postgres(t))
	shops, v := []*shop{open(t, program, args...), open(t, program, args...)}, newVisitor()
	const carts = 10
	for range carts {
		v.send(t, shops[0].site+"/cart/frankenstein", url.Values{})
		var clicks sync.WaitGroup
		for _, s := range shops {
			clicks.Go(func() { v.send(t, s.site+"/checkout", buyer) })
		}
		clicks.Wait()
	}
	assert.Len(t, exportedOrders(t, shops[1]), carts)
	stop(t, shops...)
}
