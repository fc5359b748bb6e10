package command_test

import (
	"bytes"
	"context"
	"flag"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/wiring/render"
	"github.com/vernal-go/vernal/test/e2e/rig"
)

var screenshots = flag.String("screenshots", "", "a directory in which to leave pictures of the page")

type tab struct {
	t   *testing.T
	ctx context.Context
}

// open shows a page. When the test ends, the browser must have had no complaint.
func open(t *testing.T, title string, d inject.Description) tab {
	var page bytes.Buffer
	require.NoError(t, render.HTML(&page, title, d))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "/", r.URL.Path, "the page needs nothing else")
		_, _ = w.Write(page.Bytes())
	}))
	t.Cleanup(server.Close)

	p := tab{t, rig.Browser(t)}
	console := chromedp.Console(p.ctx)
	p.do(chromedp.EmulateViewport(1440, 860), chromedp.Navigate(server.URL))
	t.Cleanup(func() {
		p.do(chromedp.Evaluate[chromedp.Void](`console.log("the end")`))
		for message, err := range console {
			require.NoError(t, err)
			require.Equal(t, "the end", message.Text)
			break
		}
	})
	return p
}

func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	require.NoError(p.t, chromedp.Do(p.ctx, steps...))
}

func evaluate[T any](p tab, script string) T {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](script))
	require.NoError(p.t, err)
	return value
}

func (p tab) texts(selector string) []string {
	p.t.Helper()
	return evaluate[[]string](p, "[...document.querySelectorAll(`"+selector+"`)].map(e => e.textContent)")
}

func (p tab) text(selector string) string { return strings.Join(p.texts(selector), "\n") }

func (p tab) click(selector string) {
	p.t.Helper()
	require.NotEmpty(p.t, p.texts(selector), "nothing to click")
	p.do(chromedp.Click(chromedp.CSS(selector)))
}

func (p tab) search(keys string) { p.do(chromedp.SendKeys(chromedp.CSS("#search"), keys)) }

type box struct{ Left, Top, Right, Bottom float64 }

func (p tab) boxes(selector string) []box {
	return evaluate[[]box](p, "[...document.querySelectorAll(`"+selector+"`)].map(e => e.getBoundingClientRect()).map(r => ({Left: r.left, Top: r.top, Right: r.right, Bottom: r.bottom}))")
}

func (b box) holds(o box) bool {
	return b.Left <= o.Left && o.Right <= b.Right && b.Top <= o.Top && o.Bottom <= b.Bottom
}

func (b box) overlaps(o box) bool {
	return b.Left < o.Right && o.Left < b.Right && b.Top < o.Bottom && o.Top < b.Bottom
}

// assertTidy checks that everything drawn is in sight, and that no two cards collide.
func (p tab) assertTidy() {
	p.t.Helper()
	view := p.boxes("#graph")[0]
	for _, selector := range []string{".node rect", ".module rect"} {
		all := p.boxes(selector)
		for i, one := range all {
			require.True(p.t, view.holds(one), "%s %d is out of sight", selector, i)
			for _, other := range all[:i] {
				require.False(p.t, one.overlaps(other))
			}
		}
	}
}

func (p tab) photograph(name string) {
	if *screenshots != "" {
		picture, err := chromedp.Run(p.ctx, chromedp.CaptureScreenshot())
		require.NoError(p.t, err)
		require.NoError(p.t, os.WriteFile(filepath.Join(*screenshots, name+".png"), picture, 0o600))
	}
}

func TestThePageDrawsModulesComponentsAndEdges(t *testing.T) {
	p := open(t, "shop", shop())
	p.photograph("shop")
	assert.Equal(t, "12 components in 4 modules", p.text("#summary"))
	assert.Equal(t, []string{"store", "payment", "shop", "web"}, p.texts(".module text"))
	assert.Len(t, p.texts(".node"), 12)
	assert.Len(t, p.texts(".edge"), 11)
	assert.Len(t, p.texts(".edge.deferred"), 1)
	assert.Equal(t, "fakeGateway", p.text(".node.left-out .name"))
	assert.True(t, p.boxes(".module rect")[2].holds(p.boxes(".node rect")[checkout]))
	p.assertTidy()

	hidden := evaluate[int](p, `[...document.querySelectorAll(".edge")].filter(edge => {
		for (let at = 3; at < edge.getTotalLength() - 3; at += 4) {
			const { x, y } = edge.getPointAtLength(at).matrixTransform(edge.getScreenCTM());
			if (document.elementFromPoint(x, y).closest(".node")) return true;
		}
	}).length`)
	assert.Zero(t, hidden, "edges that run behind a card")
}

func TestAClickShowsAComponentsDetails(t *testing.T) {
	p := open(t, "shop", shop())
	p.click(`.node[data-id="8"]`)
	p.photograph("shop-checkout")
	assert.Equal(t, "checkout", p.text("#details h2"))
	assert.Contains(t, p.text("#details"), "shop/module.go:12")
	assert.Equal(t, []string{"cart", "orders", "cardGateway", "shopRoutes"}, p.texts("#details .link"))
	assert.Equal(t, []string{"orders", "cardGateway", "cart"}, p.texts(".node.needs .name"))
	assert.Equal(t, "shopRoutes", p.text(".node.needed .name"))

	p.click("#details li:nth-child(3) .link")
	assert.Contains(t, p.text("#details"), "advice on Charge")
	p.click("#focus")
	assert.Equal(t, []string{"cardGateway", "checkout"}, p.texts(".node .name"))
	p.do(chromedp.KeyEvent(kb.Escape))
	assert.True(t, evaluate[bool](p, `document.getElementById("details").hidden`))
	assert.Len(t, p.texts(".node"), 12)
}

func TestSearchNarrowsTheListAndTheDrawing(t *testing.T) {
	p := open(t, "shop", shop())
	p.search("GATEWAY")
	assert.Equal(t, []string{"cardGateway", "fakeGateway", "invoiceGateway"}, p.texts("#list button"))
	p.search(" visa")
	assert.Equal(t, "cardGateway", p.text(".node .name"))
	assert.Equal(t, "1 of 12 components", p.text("#summary"))
	p.search("x")
	assert.Equal(t, "No component matches.", p.text("#empty:not([hidden])"))
}

func TestThePageOpensOnTheUsersOwnComponents(t *testing.T) {
	d := shop()
	d.Components[0].Place, d.Components[11].Builtin = "built in", true
	p := open(t, "shop", d)
	assert.Equal(t, "10 components in 4 modules", p.text("#summary"))
	assert.NotContains(t, p.texts(".node .name"), "db")

	p.click(`.node[data-id="1"]`)
	p.click("#details .link")
	assert.Equal(t, []string{"db", "orders", "books"}, p.texts(".node .name"), "a link leads into the fold")
	p.do(chromedp.KeyEvent(kb.Escape))
	assert.Len(t, p.texts(".node"), 10)

	assert.Equal(t, "Vernal's 2 components", p.text("#plumbing"))
	p.click("#plumbing")
	assert.Len(t, p.texts(".node"), 12)
	p.click("#plumbing")
	p.search("server")
	assert.Equal(t, "server", p.text(".node .name"), "so does a search")
}

func TestThePageShowsWarnings(t *testing.T) {
	d := shop()
	d.Warnings = []string{"shop.Cart: <b>Init</b> is never called", "another"}
	p := open(t, "shop", d)
	assert.Equal(t, d.Warnings, p.texts("#details pre"))
	p.click(`#list button`)
	assert.Equal(t, "2 warnings", p.text("#warnings:not([hidden])"))
	p.click("#warnings")
	assert.Equal(t, d.Warnings, p.texts("#details pre"))
	assert.Empty(t, p.texts("#faults:not([hidden])"))
}

func TestDraggingAndZoomingMoveTheDrawing(t *testing.T) {
	p := open(t, "shop", shop())
	card := func() box { return p.boxes(".node rect")[checkout] }
	before := card()
	x, y := before.Left+20, before.Top+20
	p.do(chromedp.DragAndDropXY(x, y, x+100, y+50))
	assert.InDelta(t, before.Left+100, card().Left, 1)
	assert.Empty(t, p.texts(".node.selected"), "a drag is no click")
	p.click("#zoom-in")
	assert.Greater(t, card().Right-card().Left, before.Right-before.Left)
	p.click("#fit")
	assert.Equal(t, before, card())
}

func TestFiveHundredComponentsStayUsable(t *testing.T) {
	for name, d := range map[string]inject.Description{"modules": large(20), "one-module": large(1), "chain": chain()} {
		t.Run(name, func(t *testing.T) {
			p := open(t, name, d)
			p.photograph(name)
			require.Len(t, p.texts(".node"), 500)
			p.assertTidy()

			p.click(`.node[data-id="260"]`)
			p.photograph(name + "-clicked")
			assert.Equal(t, "service260", p.text("#details h2"))
			card := p.boxes(".node.selected rect")[0]
			assert.True(t, p.boxes("#graph")[0].holds(card))
			assert.Greater(t, card.Right-card.Left, 120.0, "large enough to read")

			p.search("service105" + kb.Enter)
			p.photograph(name + "-found")
			assert.Equal(t, "service105", p.text("#details h2"))
			assert.Less(t, len(p.texts(".node")), 20)
			assert.Greater(t, len(p.texts(".node")), 1)
			p.assertTidy()
		})
	}
}

func TestMarkupInTheWiringStaysText(t *testing.T) {
	const text = `</script><!--<b id="made">&amp;{{data}}`
	p := open(t, text, inject.Description{Faults: []string{text}, Components: []inject.Component{{
		Name: text, Type: text, Module: text, Place: text, Scope: text, LeftOut: text,
		Aliases: []string{text}, Qualifiers: []string{text}, Roles: []string{text}, Remarks: []string{text},
		Needs: []inject.Need{{Point: text, Type: text, Tag: text, Targets: []int{0}}},
	}}})
	assert.Equal(t, text, p.text("h1"))
	assert.Equal(t, "1 wiring error", p.text("#faults"))
	assert.Equal(t, text, p.text("#details pre"))
	p.click("#list button")
	assert.Equal(t, text, p.text("#details h2"))
	assert.Empty(t, p.texts("#made"))
}

func TestAnAppWithoutComponentsSaysSo(t *testing.T) {
	assert.Equal(t, "This app has no components.", open(t, "empty", inject.Description{}).text("#empty:not([hidden])"))
}
