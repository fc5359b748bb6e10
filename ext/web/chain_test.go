package web_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/wiring/routes"
)

// These tests draw random apps, and hold what the server does against what the app's author
// has written. The model knows nothing of how the container matches.

// A draft is a random app, and its parent.
type draft struct {
	checks      []draftCheck
	controllers []draftController
	guards      []draftGuard
}

// A draftCheck is a component that its author takes for middleware. Its number is its Order.
type draftCheck struct {
	name, qualifier, form, module string
	private, byName, leftOut      bool
	inParent                      bool
}

type draftController struct {
	path, module            string
	uses                    []string
	public, leftOut, static bool
}

type draftGuard struct {
	selector, module string
	inParent         bool
}

func draw(seed uint64) draft {
	random := rand.New(rand.NewPCG(seed, 23)) //nolint:gosec // a seeded test
	oneIn := func(n int) bool { return random.IntN(n) == 0 }
	pick := func(words ...string) string { return words[random.IntN(len(words))] }
	var d draft
	for i := range 1 + random.IntN(5) {
		c := draftCheck{
			name: fmt.Sprint("check", i), qualifier: pick("", "", "admin", "staff"), module: pick("", "", "books", "orders"), form: "middleware",
			private: oneIn(8), byName: oneIn(8), leftOut: oneIn(12), inParent: oneIn(5),
		}
		if oneIn(6) {
			c.form = pick("function", "near miss", "list")
		}
		if c.inParent && c.form != "middleware" { // of a parent's, only these are within the rule
			c.form, c.private, c.byName = "function", false, false
		}
		d.checks = append(d.checks, c)
	}
	selector := func() string {
		c := d.checks[random.IntN(len(d.checks))]
		if c.qualifier != "" && oneIn(2) {
			return "," + c.qualifier
		}
		return c.name
	}
	for i := range 1 + random.IntN(4) {
		c := draftController{path: fmt.Sprint("/area", i), module: pick("", "books", "orders"), static: oneIn(5), leftOut: i > 0 && oneIn(6)}
		for !c.static && oneIn(3) {
			c.uses = append(c.uses, selector())
		}
		d.controllers = append(d.controllers, c)
	}
	for len(d.guards) < 2 && oneIn(2) {
		d.guards = append(d.guards, draftGuard{selector: selector(), module: pick("", "", "books"), inParent: oneIn(8)})
	}
	for i := range d.controllers {
		d.controllers[i].public = len(d.guards) > 0 && !d.controllers[i].leftOut && oneIn(3)
	}
	return d
}

// nearMiss has a Wrap of another signature.
type nearMiss struct{ check web.MiddlewareFunc }

func (n *nearMiss) Wrap(next http.Handler) http.HandlerFunc { return n.check(next).ServeHTTP }

func (c draftCheck) register(order int) inject.Registration {
	check := web.MiddlewareFunc(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Add("Trace", c.name)
			next.ServeHTTP(w, r)
		})
	})
	opts := []inject.Option{inject.Name(c.name), inject.Order(-order)}
	if c.qualifier != "" {
		opts = append(opts, inject.Qualifier(c.qualifier))
	}
	if c.private {
		opts = append(opts, inject.Private())
	}
	if c.byName {
		opts = append(opts, inject.ByNameOnly())
	}
	if c.leftOut {
		opts = append(opts, config.OnProfile("never"))
	}
	forms := map[string]any{"middleware": check, "function": (func(http.Handler) http.Handler)(check), "near miss": &nearMiss{check}, "list": []web.Middleware{check}}
	return inject.Instance(forms[c.form], opts...)
}

func (c draftController) register() inject.Registration {
	part, pattern := web.Static(c.path+"/", dir("stock", ""), "."), c.path+"/"
	if !c.static {
		opts := []inject.Option{web.Prefix(c.path)}
		for _, selector := range c.uses {
			opts = append(opts, web.Use(selector))
		}
		part, pattern = admin(opts...), "GET "+c.path+"/stock"
	}
	switch {
	case c.leftOut:
		return inject.When(config.OnProfile("never"), part)
	case c.public:
		return inject.Module("", part, web.Public(pattern))
	}
	return part
}

// build returns the app, its parent, and what vernal routes would print.
func (d draft) build() (app, parent *vernal.App, printed func() *routes.Table) {
	type home struct {
		inParent bool
		module   string
	}
	parts := map[home][]inject.Registration{}
	add := func(at home, part inject.Registration) { parts[at] = append(parts[at], part) }
	for i, c := range d.checks {
		add(home{c.inParent, c.module}, c.register(i))
	}
	for _, c := range d.controllers {
		add(home{false, c.module}, c.register())
	}
	for _, g := range d.guards {
		add(home{g.inParent, g.module}, web.Guard(g.selector))
	}
	all := func(inParent bool) inject.Registration {
		return inject.Module("", quiet, inject.Module("", parts[home{inParent, ""}]...),
			inject.Module("books", parts[home{inParent, "books"}]...), inject.Module("orders", parts[home{inParent, "orders"}]...))
	}
	parent = vernal.New(all(true))
	var source routes.Source
	app = vernal.New(vernal.Parent(parent), all(false), inject.Edit(func(r *inject.Registry) error {
		source = inject.Settings[routes.Source](r)[0]
		return nil
	}))
	return app, parent, func() *routes.Table { return source() }
}

func (c draftCheck) isNamedBy(selector string) bool {
	return !c.leftOut && (selector == c.name || selector == ","+c.qualifier)
}

// expected reports whether the author counts on a request for the controller to pass the check.
func (d draft) expected(check draftCheck, controller draftController) bool {
	names := func(g draftGuard) bool { return check.isNamedBy(g.selector) && (check.inParent || !g.inParent) }
	uses := func(c draftController) bool { return slices.ContainsFunc(c.uses, check.isNamedBy) }
	guarded := slices.ContainsFunc(d.guards, names)
	switch {
	case check.leftOut:
		return false
	case guarded && !controller.public, uses(controller):
		return true
	}
	return !guarded && !slices.ContainsFunc(d.controllers, uses) && !check.private && !check.byName
}

// eachRunningApp skips the drafts that fail validation, since those serve nothing.
func eachRunningApp(t *testing.T, check func(t *testing.T, d draft, v *visitor, warnings string, printed *routes.Table)) {
	const drafts = 250
	running := 0
	for seed := range uint64(drafts) {
		d := draw(seed)
		app, parent, printed := d.build()
		if app.Validate() == nil {
			running++
			t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
				t.Logf("%+v", d)
				warnings := errors.Join(slices.Concat(app.Warnings(), parent.Warnings())...)
				check(t, d, &visitor{server: serverOf(t, app)}, fmt.Sprint(warnings), printed())
			})
		}
		require.NoError(t, errors.Join(app.Stop(t.Context()), parent.Stop(t.Context())))
	}
	assert.Greater(t, running, drafts/3)
}

func TestEachRoutePassesWhatItsAuthorExpectsOrValidationSaysWhyNot(t *testing.T) {
	eachRunningApp(t, func(t *testing.T, d draft, v *visitor, warnings string, _ *routes.Table) {
		for _, controller := range d.controllers {
			if controller.leftOut {
				continue
			}
			passed := v.trace(controller.path + "/stock")
			for _, check := range d.checks {
				// A private check that its own module applies is nobody else's.
				isAnothers := check.private && slices.ContainsFunc(d.controllers, func(c draftController) bool {
					return slices.Contains(v.trace(c.path+"/stock"), check.name)
				})
				switch expected := d.expected(check, controller); {
				case slices.Contains(passed, check.name):
					assert.True(t, expected, "%s passes %s", controller.path, check.name)
				case expected && !isAnothers:
					assert.Contains(t, warnings, check.name, "%s misses it", controller.path)
				}
			}
		}
	})
}

func TestEachRequestPassesEachGuardOnceUnlessItsRouteIsPublic(t *testing.T) {
	eachRunningApp(t, func(t *testing.T, d draft, v *visitor, _ string, printed *routes.Table) {
		guards := slices.DeleteFunc(slices.Clone(printed.Unrouted), func(link routes.Link) bool { return link.By != routes.Guard })
		for _, g := range d.guards {
			for _, check := range d.checks {
				if check.isNamedBy(g.selector) && (check.inParent || !g.inParent) && !check.private && !check.byName && check.form == "middleware" || check.name == g.selector {
					assert.True(t, slices.ContainsFunc(guards, func(link routes.Link) bool { return link.Name == check.name }), check.name)
				}
			}
		}
		for _, c := range d.controllers {
			for _, method := range []string{"GET", "HEAD", "POST", "OPTIONS", "CONNECT"} {
				for _, path := range []string{c.path + "/stock", c.path, c.path + "/", "/" + c.path + "/stock", c.path + "/../area0/stock", c.path + "/%73tock"} {
					response := v.send(method, path, nil)
					reachesPublic := slices.ContainsFunc(d.controllers, func(c draftController) bool {
						return c.public && (method == "GET" || method == "HEAD") && strings.Contains(path, c.path)
					})
					if reachesPublic {
						continue
					}
					for _, guard := range guards {
						passed := slices.DeleteFunc(slices.Clone(response.Header()["Trace"]), func(name string) bool { return name != guard.Name })
						assert.Len(t, passed, 1, "%s %s, %s", method, path, guard.Name)
					}
				}
			}
		}
	})
}

func TestPrintedChainsAreThoseThatAreServed(t *testing.T) {
	namesOf := func(chain []routes.Link) (names []string) {
		for _, link := range chain {
			names = append(names, link.Name)
		}
		return names
	}
	eachRunningApp(t, func(t *testing.T, d draft, v *visitor, _ string, printed *routes.Table) {
		assert.Len(t, printed.Routes, len(slices.DeleteFunc(d.controllers, func(c draftController) bool { return c.leftOut })))
		for _, route := range printed.Routes {
			path := strings.TrimSuffix(strings.TrimPrefix(route.Pattern, "GET "), "stock") + "stock"
			assert.Equal(t, namesOf(route.Chain), v.trace(path), route.Pattern)
		}
		assert.Equal(t, namesOf(printed.Unrouted), v.trace("/nowhere"))
	})
}
