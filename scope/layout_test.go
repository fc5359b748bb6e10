package scope_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/scope"
)

type shopInfo struct{ Name string }

type history struct{ Seen []string }

type profile struct {
	sync.Mutex
	history
	Shop    *shopInfo
	Graves  *graveyard `inject:""`
	Limit   int        `value:"${limit:5}"`
	Name    string     `json:"name"`
	Mail    bool       `json:",omitempty"`
	Likes   map[string]int
	Since   time.Time
	Scratch string `json:"-"`
	hidden  string
}

func newProfile(shop *shopInfo) *profile { return &profile{Shop: shop, Mail: true} }

func (p *profile) Init(context.Context) error {
	p.Likes = map[string]int{"default": 1}
	return nil
}

func TestOnlyExportedFieldsThatAreNotInjectedAreStored(t *testing.T) {
	store, shop := new(memoryStore), &shopInfo{"shop"}
	a := newInstance(t, store, inject.Instance(shop), inject.Provide(newProfile, scope.Session, scope.Stored("profile")))
	token := with(a, "", func(_ context.Context, p *profile) {
		p.Seen, p.Limit, p.Name, p.Mail, p.Likes, p.Scratch, p.hidden = []string{"a"}, 9, "Ada", false, map[string]int{"b": 2}, "x", "x"
	})
	data, _, _ := store.Find(token)
	assert.Contains(t, string(data), `"components":{"profile":{"Likes":{"b":2},"Mail":false,"Seen":["a"],"Since":"0001-01-01T00:00:00Z","name":"Ada"}}`)
	with(a, token, func(ctx context.Context, p *profile) {
		assert.Same(t, shop, p.Shop)
		assert.Equal(t, &profile{
			history: history{[]string{"a"}}, Shop: shop, Graves: get[*graveyard](ctx, t, a.app), Limit: 5, Name: "Ada", Likes: map[string]int{"b": 2},
		}, p)
	})
}

func TestAStoredSessionOpensAfterItsStructHasChanged(t *testing.T) {
	type first struct{ Kept, Lost string }
	type second struct{ Kept, Gained string }
	type third struct{ Kept int }
	store, stored := new(memoryStore), inject.Options(scope.Session, scope.Stored("it"))
	older := newInstance(t, store, inject.Struct[first](stored))
	newer := newInstance(t, store, inject.Provide(func() *second { return &second{Gained: "default"} }, stored))

	token := with(older, "", func(_ context.Context, f *first) { *f = first{"secret", "b"} })
	with(newer, token, func(_ context.Context, s *second) {
		assert.Equal(t, second{"secret", "default"}, *s)
		s.Gained = "c"
	})
	with(older, token, func(_ context.Context, f *first) { f.Lost += "!" })
	with(newer, token, func(_ context.Context, s *second) {
		assert.Equal(t, "c", s.Gained, "the two versions run side by side")
	})

	wrong := newInstance(t, store, inject.Struct[third](stored))
	wrong.serve(http.MethodGet, token, func(ctx context.Context, _ http.ResponseWriter) {
		_, err := inject.Get[*third](ctx, wrong.app)
		assert.ErrorContains(t, err, `the session's "it" has a field Kept that is no int`)
		assert.NotContains(t, err.Error(), "secret")
	})
	with(older, token, func(_ context.Context, f *first) { assert.Equal(t, first{"secret", "b!"}, *f) })
}

func TestTheStoredFormatOpens(t *testing.T) {
	const token = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	a, _, store := twoInstances(t)
	later := time.Now().Add(time.Hour)
	require.NoError(t, store.Commit(token, []byte(`{"id":"X","written":"2026-01-02T03:04:05Z","components":{"basket":{"Count":3}}}`), later))
	assert.Equal(t, 3, a.count(token))
	require.NoError(t, store.Commit(token+".revoked", []byte("{}"), later))
	assert.False(t, a.has(token))
}

func TestAStoredComponentServesARunFromBeginAndARequestsComponents(t *testing.T) {
	type page struct {
		Login *login `inject:""`
	}
	a := newInstance(t, new(memoryStore), inject.Struct[login](scope.Session, scope.Stored("login")), inject.Struct[page](scope.Request))
	token := with(a, "", func(_ context.Context, p *page) { p.Login.User = "ada" })
	with(a, token, func(_ context.Context, p *page) { assert.Equal(t, "ada", p.Login.User) })

	ctx, end := scope.Session.Begin(t.Context())
	get[*login](ctx, t, a.app).User = "grace"
	assert.Equal(t, "grace", get[*login](ctx, t, a.app).User)
	assert.True(t, scope.HasSession(ctx))
	assert.NoError(t, end())
}

func TestWhatCannotBeStoredFailsValidation(t *testing.T) {
	type singleton struct{ A int }
	type keyless struct{ A int }
	type twin struct{ A int }
	type lossy struct {
		Reader io.Reader
		Count  atomic.Int64
		Done   []chan bool
		A      int
		B      int `json:"A"`
	}
	type holder struct {
		Login *login `inject:""`
	}
	err := vernal.New(graves,
		inject.Struct[login](scope.Session, scope.Stored("login")),
		inject.Struct[singleton](scope.Stored("singleton")),
		inject.Struct[keyless](scope.Session, scope.Stored("")),
		inject.Struct[twin](scope.Session, scope.Stored("login")),
		inject.Provide(func() history { return history{} }, scope.Session, scope.Stored("value")),
		inject.Struct[cart](scope.Session, scope.Stored("cart")),
		inject.Struct[lossy](scope.Session, scope.Stored("lossy")),
		inject.Struct[holder](scope.Session),
	).Validate()
	require.Error(t, err)
	cases.Golden(t, "stored", err.Error())
}

func TestAFieldThatIsSetFromItsDefaultToZeroStaysZero(t *testing.T) {
	type choices struct{ Newsletter bool }
	a := newInstance(t, new(memoryStore), inject.Provide(func() *choices { return &choices{true} }, scope.Session, scope.Stored("choices")))
	token := with(a, "", func(_ context.Context, c *choices) { c.Newsletter = false })
	with(a, token, func(_ context.Context, c *choices) { assert.False(t, c.Newsletter) })
}

func TestARequestThatOnlyReadsDoesNotWriteItsDefaultsOverAChange(t *testing.T) {
	type cart struct{ Books map[string]int }
	store, module := new(memoryStore), inject.Provide(func() *cart { return &cart{map[string]int{}} }, scope.Session, scope.Stored("cart"))
	module = inject.Module("", module, inject.Struct[login](scope.Session, scope.Stored("login")))
	a, b := newInstance(t, store, module), newInstance(t, store, module)
	token := with(a, "", func(_ context.Context, l *login) { l.User = "ada" })
	with(a, token, func(context.Context, *cart) {
		with(b, token, func(_ context.Context, c *cart) { c.Books["Emma"]++ })
	})
	with(a, token, func(_ context.Context, c *cart) { assert.Equal(t, map[string]int{"Emma": 1}, c.Books) })
}

func TestAPlainFieldThatMayBeInjectedGetsAWarningUntilItIsTagged(t *testing.T) {
	type (
		currency string
		unsaid   struct {
			Currency currency
			Visits   int
		}
		said struct {
			Currency currency `json:"currency"`
		}
	)
	euro := inject.Instance(currency("EUR"))
	a := newInstance(t, new(memoryStore), euro, inject.Provide(func(c currency) *unsaid { return &unsaid{Currency: c} }, scope.Session, scope.Stored("k")))
	assert.ErrorContains(t, errors.Join(a.app.Warnings()...), "the field Currency is not stored")

	a = newInstance(t, new(memoryStore), euro, inject.Provide(func(c currency) *said { return &said{c} }, scope.Session, scope.Stored("k")))
	token := with(a, "", func(_ context.Context, s *said) { s.Currency = "USD" })
	with(a, token, func(_ context.Context, s *said) { assert.EqualValues(t, "USD", s.Currency) })
	assert.Empty(t, a.app.Warnings())
}

func TestASyncMapIsRefusedRatherThanLeftOut(t *testing.T) {
	type wishes struct {
		Lock  sync.RWMutex
		Owner string
		Books sync.Map
		Shelf struct{ Films *sync.Map }
	}
	err := vernal.New(inject.Instance(new(memoryStore)), inject.Struct[wishes](scope.Session, scope.Stored("wishes"))).Validate()
	assert.ErrorContains(t, err, "the field Books cannot be stored as JSON")
	assert.ErrorContains(t, err, "the field Shelf cannot be stored as JSON")
	assert.NotContains(t, fmt.Sprint(err), "Lock")
}
