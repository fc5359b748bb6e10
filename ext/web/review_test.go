package web_test

import (
	"context"
	"errors"
	"maps"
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
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/vernaltest"
)

// These types look like middleware, and are none.
type (
	FuncCheck     struct{}
	MisspeltCheck struct{}
	NegroniCheck  struct{}
	BareCheck     struct{}
	Toolbox       struct{}
	routerFunc    func(http.Handler) http.Handler
)

func (*FuncCheck) Wrap(next http.HandlerFunc) http.HandlerFunc { return askForKey(next).ServeHTTP }
func (*MisspeltCheck) Warp(next http.Handler) http.Handler     { return askForKey(next) }
func (*BareCheck) Wrap()                                       {}
func (*Toolbox) Wrap(next http.HandlerFunc) http.HandlerFunc   { return next }
func (*Toolbox) Sweep()                                        {}

func (*NegroniCheck) ServeHTTP(w http.ResponseWriter, r *http.Request, next http.HandlerFunc) {
	askForKey(next).ServeHTTP(w, r)
}

// A DebugServer applies middleware by hand.
type DebugServer struct {
	Check func(http.Handler) http.Handler `inject:""`
}

var (
	forAdmins = inject.Qualifier("admin")
	// adminArea has one member of its qualifier, so that the selector finds something.
	adminArea = inject.Module("", admin(web.Use(",admin")), trace("audit", inject.Name("audit"), forAdmins))
)

type table = map[string][]inject.Registration

// eachRow compares the texts that the rows return with a golden file.
func eachRow(t *testing.T, golden string, rows table, check func(*testing.T, []inject.Registration) error) {
	var texts []string
	for _, name := range slices.Sorted(maps.Keys(rows)) {
		t.Run(name, func(t *testing.T) {
			err := check(t, append(rows[name], quiet))
			require.Error(t, err)
			texts = append(texts, "# "+name+"\n"+err.Error())
		})
	}
	if len(texts) == len(rows) {
		cases.Golden(t, golden, strings.Join(texts, "\n\n"))
	}
}

func TestGuardThatCannotBeAppliedFailsValidation(t *testing.T) {
	eachRow(t, "unapplied", table{
		"a plain function":               {secret, inject.Instance(askForKey)},
		"a plain function with a name":   {secret, inject.Instance(askForKey, inject.Name("key"))},
		"a function as a constructor":    {secret, inject.Provide(askForKey)},
		"a private plain function":       {inject.Module("site", secret, inject.Instance(askForKey, inject.Name("key"), inject.Private()))},
		"another router's function":      {secret, inject.Instance(routerFunc(askForKey))},
		"a slice of functions":           {secret, inject.Instance([]web.MiddlewareFunc{askForKey})},
		"a map":                          {secret, inject.Instance(map[string]web.Middleware{"key": &KeyCheck{}})},
		"a value":                        {secret, inject.Instance(KeyCheck{})},
		"another signature":              {secret, inject.Struct[FuncCheck]()},
		"a misspelt method":              {secret, inject.Struct[MisspeltCheck]()},
		"negroni's method":               {secret, inject.Struct[NegroniCheck]()},
		"a member of another signature":  {adminArea, inject.Struct[FuncCheck](forAdmins), inject.Invoke(func(*FuncCheck) {})},
		"a member that takes no handler": {adminArea, inject.Struct[BareCheck](forAdmins)},
		"a member that is a function":    {adminArea, inject.Instance(askForKey, forAdmins)},
		"a private member":               {adminArea, inject.Module("security", inject.Instance(web.MiddlewareFunc(askForKey), forAdmins, inject.Private()))},
		"a member with only a name":      {adminArea, key(forAdmins, inject.ByNameOnly())},
		"a member of a Guard":            {secret, web.Guard(",admin"), key(forAdmins), inject.Struct[FuncCheck](forAdmins)},
		"a member in the parent":         {adminArea, vernal.Parent(vernaltest.New(t, inject.Struct[FuncCheck](forAdmins)))},
		"a hidden member in the parent":  {adminArea, vernal.Parent(vernaltest.New(t, key(forAdmins, inject.ByNameOnly())))},
		"a member from a file": {
			adminArea, config.Define("components", map[string]inject.Registration{"check": inject.Struct[FuncCheck]()}),
			set("components.door.kind", "check", "components.door.qualifiers", "admin"),
		},
	}, func(t *testing.T, parts []inject.Registration) error {
		err := vernal.New(parts...).Validate()
		assert.ErrorIs(t, err, inject.ErrInvalid)
		return err
	})
}

func TestServerThatIsLinkedOnDemandRefusesAGuardThatCannotBeApplied(t *testing.T) {
	app := vernal.New(quiet, inject.OnDemand(), adminArea, inject.Struct[FuncCheck](forAdmins))
	_, err := inject.Get[*web.Server](t.Context(), app)
	assert.ErrorContains(t, err, "its method Wrap is no Wrap(http.Handler) http.Handler")
}

func TestMiddlewareThatMayBeIdleByMistakeGetsAWarningOfTheSecondLevel(t *testing.T) {
	nameless := func() inject.Registration { return inject.Instance(web.MiddlewareFunc(askForKey)) }
	eachRow(t, "idle", table{
		"its only Use is left out":          {secret, key(), admin(web.Use("key"), config.OnProfile("admin"))},
		"a parent's Use has its qualifier":  {secret, key(forAdmins), vernal.Parent(vernaltest.New(t, quiet, adminArea))},
		"a Use gets a namesake":             {inject.Module("a", key()), inject.Module("b", key(inject.Private())), admin(web.Use("key"))},
		"a member is used by its name":      {adminArea, key(forAdmins, inject.ByNameOnly()), inject.Struct[Shop](web.Use("key"), web.Route("GET /", (*Shop).Catalogue))},
		"a member is nothing like it":       {adminArea, inject.Struct[Account](forAdmins)},
		"it decorates the server":           {secret, inject.DecorateWith(askForKey)},
		"it has other methods":              {secret, inject.Struct[Toolbox]()},
		"what would take it is left out":    {secret, inject.Instance(askForKey), inject.Struct[DebugServer](config.OnProfile("dev"))},
		"something looks things up":         {secret, inject.Instance(askForKey), inject.Invoke(func(inject.Resolver) {})},
		"another list wins":                 {secret, inject.Instance([]web.Middleware{&KeyCheck{}}), inject.Instance([]web.Middleware{}, inject.Name("main"), inject.Primary())},
		"a plain function in the parent":    {secret, vernal.Parent(vernaltest.New(t, inject.Instance(askForKey)))},
		"a private member in the parent":    {adminArea, vernal.Parent(vernaltest.New(t, inject.Module("security", key(forAdmins, inject.Private()))))},
		"a nameless one hides the parent's": {secret, trace("log"), vernal.Parent(vernaltest.New(t, nameless()))},
		"a nameless list hides the parent's": {secret, inject.Instance([]web.Middleware{}), vernal.Parent(vernaltest.New(t,
			inject.Instance([]web.Middleware{&KeyCheck{}})))},
	}, func(t *testing.T, parts []inject.Registration) error {
		strict := vernal.New(append(parts, vernal.Strict())...)
		assert.NoError(t, strict.Validate())
		assert.Len(t, strict.Warnings(), 1)
		assert.Error(t, vernal.New(append(parts, vernal.StrictLevel(2))...).Validate())
		return errors.Join(strict.Warnings()...)
	})
}

func TestPrivateMiddlewareThatNoUseNamesFailsAStrictValidation(t *testing.T) {
	err := vernal.New(quiet, vernal.Strict(), inject.Module("admin", key(inject.Private()), admin())).Validate()
	assert.ErrorContains(t, err, "the middleware is private")
}

func TestSoundProgramsAreLeftAlone(t *testing.T) {
	area := func(name string) inject.Registration {
		return inject.Module(name, admin(web.Prefix("/"+name), web.Use(",admin")), trace(name, forAdmins, inject.Private()))
	}
	logged := trace("log")
	for name, parts := range (table{
		"a function that is applied by hand":     {secret, inject.Instance(askForKey), inject.Struct[DebugServer]()},
		"a function that is looked up by name":   {secret, inject.Instance(askForKey, inject.Name("key"), inject.ByNameOnly())},
		"a wrapper of the server that is served": {secret, inject.Provide(askForKey, inject.Name("outer")), inject.Invoke(func(http.Handler) {}, inject.Args("outer"))},
		"a helper that is injected":              {secret, inject.Struct[FuncCheck](), inject.Invoke(func(*FuncCheck) {})},
		"a function in an app with no route":     {web.Module, inject.Instance(askForKey)},
		"a parent's function that the child has": {secret, inject.Struct[DebugServer](), vernal.Parent(vernaltest.New(t, inject.Instance(askForKey)))},
		"a store with the qualifier":             {adminArea, inject.Struct[Account](forAdmins), inject.Invoke(func(*Account) {})},
		"a controller with the qualifier":        {adminArea, inject.Struct[Shop](forAdmins, web.Route("GET /", (*Shop).Catalogue))},
		"modules with members of their own":      {area("books"), area("orders")},
		"a member that a profile leaves out":     {adminArea, key(forAdmins, config.OnProfile("prod"))},
		"a guard with its controller's profile":  {secret, inject.When(config.OnProfile("admin"), key(), admin(web.Use("key")))},
		"a guard that is found only by name":     {secret, key(inject.ByNameOnly()), admin(web.Use("key"), config.OnProfile("admin"))},
		"a guard of a replaced controller":       {secret, key(), admin(web.Use("key")), inject.Replace(&Admin{})},
		"a parent's guard for its own routes":    {secret, vernal.Parent(vernaltest.New(t, quiet, key(), admin(web.Use("key"))))},
		"one registration in parent and child":   {secret, logged, vernal.Parent(vernaltest.New(t, logged))},
	}) {
		t.Run(name, func(t *testing.T) {
			v, app := start(t, append(parts, vernal.StrictLevel(2))...)
			assert.Empty(t, app.Warnings())
			assert.NotEqual(t, http.StatusUnauthorized, v.get("/secret").Code)
		})
	}
}

func TestListOfMiddlewareHidesNoOther(t *testing.T) {
	mark := func(name string) web.Middleware {
		return web.MiddlewareFunc(func(next http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				w.Header().Add("Trace", name)
				next.ServeHTTP(w, r)
			})
		})
	}
	a, b := mark("a"), mark("b")
	madeOfCheck := func(_ context.Context, check *KeyCheck) []web.Middleware {
		return []web.Middleware{web.MiddlewareFunc(check.Wrap), a}
	}
	for name, row := range map[string]struct {
		parts         []inject.Registration
		secret, stock string
	}{
		"global":             {[]inject.Registration{admin(), key(), inject.Instance([]web.Middleware{b, a})}, "b a key", "b a key"},
		"of the same values": {[]inject.Registration{admin(), inject.Instance(a), key(), inject.Instance([]web.Middleware{b, a})}, "b a key", "b a key"},
		"made of components": {[]inject.Registration{admin(), inject.Struct[KeyCheck](), inject.Provide(madeOfCheck)}, "key a", "key a"},
		"made of what holds one": {[]inject.Registration{admin(), inject.Struct[KeyCheck](), inject.Provide(func(*KeyCheck) *Account { return &Account{} }),
			inject.Provide(func(*Account) []web.Middleware { return []web.Middleware{a} })}, "a key", "a key"},
		"in the parent":    {[]inject.Registration{admin(), key(), vernal.Parent(vernaltest.New(t, inject.Instance([]web.Middleware{a})))}, "a key", "a key"},
		"with a qualifier": {[]inject.Registration{adminArea, key(), inject.Instance([]web.Middleware{a, b}, forAdmins)}, "key", "key a b audit"},
		"beside a Use":     {[]inject.Registration{admin(web.Use("key")), key(), inject.Instance([]web.Middleware{a})}, "a", "a key"},
	} {
		t.Run(name, func(t *testing.T) {
			v, app := start(t, append(row.parts, secret)...)
			assert.Equal(t, strings.Fields(row.secret), v.trace("/secret"))
			assert.Equal(t, strings.Fields(row.stock), v.trace("/stock"))
			assert.Empty(t, app.Warnings())
		})
	}
}
