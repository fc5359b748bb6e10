//go:build unix

package bookshop_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/test/e2e/rig"
)

func TestBookshop(t *testing.T) {
	program := build(t)
	t.Run("a browser buys a book in two languages", func(t *testing.T) { browse(t, open(t, program)) })
	t.Run("200 buyers get the last 10 copies on SQLite", func(t *testing.T) { rush(t, open(t, program)) })
	t.Run("200 buyers at two instances get the last 10 copies on PostgreSQL", func(t *testing.T) {
		args := []string{"--vernal.profiles=postgres", "--sql.url=" + rig.Postgres(t)}
		rush(t, open(t, program, args...), open(t, program, args...))
	})
	t.Run("a login and a cart outlast two instances on PostgreSQL", func(t *testing.T) { administer(t, program) })
	t.Run("a cart that is bought at two instances at once makes one order", func(t *testing.T) { clickTwice(t, program) })
	for _, released := range releasedShops {
		t.Run("the database opens: "+released.name, func(t *testing.T) { upgrade(t, program, released) })
	}
	t.Run("SIGTERM drains a request and exits with 0", func(t *testing.T) { drain(t, open(t, program)) })
	t.Run("the management port shows health, wiring and metrics", func(t *testing.T) {
		s, v := open(t, program), newVisitor()
		v.send(t, s.site+"/cart/emma", url.Values{})
		v.send(t, s.site+"/checkout", buyer)
		for path, want := range map[string]string{"/health/ready": "shelves", "/wiring": "orders.Checkout", "/config": "application.yaml:", "/metrics": `method="Charge"`} {
			status, body := v.send(t, s.management+path, nil)
			assert.Equal(t, http.StatusOK, status, path)
			assert.Contains(t, body, want, path)
		}
	})
}

func browse(t *testing.T, s *shop) {
	load := newBrowser(t).load
	load(chromedp.Navigate(s.site))
	for _, c := range []struct{ lang, cart, refusal, thanks, stock, mail string }{
		{"en", "1 book in your cart", "This is no email address.", "Thank you, <b>Ada</b>! Your book is on the way", "9 copies", "Your order"},
		{"de", "1 Buch im Warenkorb", "Das ist keine E-Mail-Adresse.", "Danke, <b>Ada</b>! Ihr Buch ist unterwegs", "8 Exemplare", "Ihre Bestellung"},
	} {
		load(chromedp.Click(chromedp.CSS("[hreflang=" + c.lang + "]")))
		assert.Contains(t, load(chromedp.Click("#emma button")), c.cart)
		assert.Contains(t, load(chromedp.SendKeys("[name=name]", "<b>Ada</b>"), chromedp.SendKeys("[name=email]", "ada"), chromedp.Click("#checkout button")), c.refusal)
		page := load(chromedp.SetValue("[name=email]", "ada@example.com"), chromedp.Click("#checkout button"))
		assert.Contains(t, page, c.thanks)
		assert.Contains(t, page, c.stock)
		s.await(t, c.mail)
	}
}

func rush(t *testing.T, shops ...*shop) {
	var (
		all             sync.WaitGroup
		bought, refused atomic.Int32
		start           = make(chan struct{})
	)
	for i := range 200 {
		v, site := newVisitor(), shops[i%len(shops)].site
		v.send(t, site+"/cart/emma", url.Values{})
		all.Go(func() {
			<-start
			switch _, page := v.send(t, site+"/checkout", buyer); {
			case strings.Contains(page, "Thank you, Ada!"):
				bought.Add(1)
			case strings.Contains(page, "Someone was quicker"):
				refused.Add(1)
			}
		})
	}
	close(start)
	all.Wait()
	assert.Equal(t, []int32{10, 190}, []int32{bought.Load(), refused.Load()})

	mails := 0
	for _, s := range shops {
		s.terminate(t)
		s.wait(t)
		mails += strings.Count(s.text(), "for ordering 1 book")
	}
	assert.Equal(t, 10, mails)
}

// drain holds back the body of a checkout until the shop has stopped listening.
func drain(t *testing.T, s *shop) {
	v, address := newVisitor(), strings.TrimPrefix(s.site, "http://")
	v.send(t, s.site+"/cart/emma", url.Values{})
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
	require.NoError(t, err)
	defer func() { _ = conn.Close() }()
	_, err = fmt.Fprintf(conn, "POST /checkout HTTP/1.1\r\nHost: %s\r\nCookie: %s\r\nExpect: 100-continue\r\n"+
		"Content-Type: application/x-www-form-urlencoded\r\nContent-Length: %d\r\n\r\n",
		address, v.Jar.Cookies(&url.URL{Scheme: "http", Host: address})[0], len(buyer.Encode()))
	require.NoError(t, err)
	answers := bufio.NewReader(conn)
	status := func() int {
		response, err := http.ReadResponse(answers, nil)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		return response.StatusCode
	}
	require.Equal(t, http.StatusContinue, status())

	require.NotEmpty(t, s.files(t))
	s.terminate(t)
	require.Eventually(t, func() bool {
		other, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
		return err != nil || other.Close() != nil
	}, time.Minute, 10*time.Millisecond)
	_, err = io.WriteString(conn, buyer.Encode())
	require.NoError(t, err)
	assert.Equal(t, http.StatusSeeOther, status())
	s.wait(t)
	assert.Contains(t, s.text(), "for ordering 1 book")
	assert.Empty(t, s.files(t), "closing the database removes it")
}
