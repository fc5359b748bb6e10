package events_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func publisher(t *testing.T, r inject.Resolver) events.Publisher {
	t.Helper()
	p, err := inject.Get[events.Publisher](t.Context(), r)
	require.NoError(t, err)
	return p
}

type trail []string

func note[E any](log *trail, name string, opts ...events.Option) inject.Registration {
	return events.On(func(context.Context, E) error { *log = append(*log, name); return nil }, opts...)
}

type inbox struct {
	ready bool
	got   []string
}

func (i *inbox) Init(context.Context) error { i.ready = true; return nil }

func (i *inbox) OnText(_ context.Context, text string) error {
	if !i.ready {
		return errors.New("the event came before init")
	}
	i.got = append(i.got, text)
	return nil
}

func TestListenersGetWhatIsAssignableInOrder(t *testing.T) {
	type words []string
	var log trail
	p := publisher(t, vernaltest.New(t,
		note[error](&log, "error"), note[fmt.Stringer](&log, "stringer"), note[words](&log, "words"),
		inject.Struct[inbox](events.Listen(func(*inbox, context.Context, error) error { log = append(log, "method"); return nil })),
		note[error](&log, "second", events.Order(2)), note[error](&log, "first", events.Order(-1)),
		note[error](&log, "never", events.If(func(err error) bool { return !errors.Is(err, io.EOF) }))))
	require.NoError(t, p.Publish(t.Context(), io.EOF))
	require.NoError(t, p.Publish(t.Context(), []string{"a"}))
	require.NoError(t, p.Publish(t.Context(), 42))
	assert.Equal(t, trail{"first", "second", "error", "method", "words"}, log)
	assert.ErrorIs(t, p.Publish(t.Context(), nil), inject.ErrInvalid)
}

func refuse(context.Context, int) error { return io.EOF }

func TestTheFirstErrorOrPanicEndsDelivery(t *testing.T) {
	var log trail
	p := publisher(t, vernaltest.New(t, events.On(refuse), events.On(func(context.Context, bool) error { panic("boom") }),
		note[int](&log, "int"), note[bool](&log, "bool")))
	err := p.Publish(t.Context(), 1)
	require.ErrorIs(t, err, io.EOF)
	assert.Regexp(t, `^listener events_test.refuse \(events/events_test.go:\d+\) failed on int: EOF$`, err.Error())
	assert.ErrorContains(t, p.Publish(t.Context(), true), "panic: boom")
	assert.Empty(t, log)
}

func TestAFollowUpIsPublishedUnlessItIsNil(t *testing.T) {
	type shipped struct{ Order int }
	got := vernaltest.Record[*shipped]()
	p := publisher(t, vernaltest.New(t, got, inject.Struct[inbox](events.Chain(func(_ *inbox, _ context.Context, order int) (*shipped, error) {
		return map[int]*shipped{1: {1}}[order], nil
	}))))
	require.NoError(t, errors.Join(p.Publish(t.Context(), 0), p.Publish(t.Context(), 1)))
	assert.Equal(t, []*shipped{{1}}, got.Events())
}

type announcer struct {
	Events events.Publisher `inject:""`
}

func (a *announcer) Init(ctx context.Context) error { return a.Events.Publish(ctx, "early") }

func TestAnEventFromAnInitHookWaitsForItsListener(t *testing.T) {
	var log trail
	app := vernaltest.New(t, inject.Struct[announcer](), inject.Struct[inbox](events.Listen((*inbox).OnText), inject.DependsOn("announcer")),
		note[events.Refreshed](&log, "refreshed"), note[string](&log, "early"))
	got, err := inject.Get[*inbox](t.Context(), app)
	require.NoError(t, err)
	assert.Equal(t, []string{"early"}, got.got)
	assert.Equal(t, trail{"early", "refreshed"}, log)

	failing := events.On(func(context.Context, string) error { return io.EOF })
	assert.ErrorIs(t, vernal.New(inject.Struct[announcer](), failing).Start(t.Context()), io.EOF)
}

func TestEndlessRecursionEndsInAShortError(t *testing.T) {
	for name, with := range map[string]func(context.Context) context.Context{
		"the same context": func(ctx context.Context) context.Context { return ctx },
		"a fresh context":  func(context.Context) context.Context { return context.Background() },
	} {
		var p events.Publisher
		p = publisher(t, vernaltest.New(t, events.On(func(ctx context.Context, left int) error {
			if left == 0 {
				return nil
			}
			return p.Publish(with(ctx), left-1)
		})))
		require.NoError(t, p.Publish(t.Context(), 250), name)
		err := p.Publish(t.Context(), -1)
		require.ErrorIs(t, err, inject.ErrCycle, name)
		assert.Less(t, len(err.Error()), 400)
	}
}

func TestTheAppAnnouncesItsLife(t *testing.T) {
	all := vernaltest.Record[any]()
	app := vernaltest.New(t, all)
	p := publisher(t, app)
	require.NoError(t, app.Stop(t.Context()))
	assert.Equal(t, []any{events.Refreshed{}, events.Started{}, events.Stopping{}, events.Stopped{}, events.Closed{}}, all.Events())
	assert.ErrorIs(t, p.Publish(t.Context(), 1), inject.ErrStopped)

	all.Reset()
	require.Error(t, vernal.New(all, inject.Struct[announcer](lifecycle.OnInit(func(*announcer, context.Context) error { return io.EOF }))).Start(t.Context()))
	assert.Empty(t, all.Events(), "a failed start announces nothing")
}

func TestAScopedListenerIsThatOfThePublishersScope(t *testing.T) {
	app := vernaltest.New(t, inject.Struct[inbox](scope.Request, events.Listen((*inbox).OnText)))
	for _, text := range []string{"a", "b"} {
		ctx, end := scope.Request.Begin(t.Context())
		require.NoError(t, publisher(t, app).Publish(ctx, text))
		got, err := inject.Get[*inbox](ctx, app)
		require.NoError(t, errors.Join(err, end()))
		assert.Equal(t, []string{text}, got.got)
	}
	assert.ErrorIs(t, publisher(t, app).Publish(t.Context(), "c"), scope.ErrInactive)
}

func TestReplaceDropsTheListeners(t *testing.T) {
	mock := &inbox{}
	require.NoError(t, publisher(t, vernaltest.New(t, inject.Struct[inbox](events.Listen((*inbox).OnText)), inject.Replace(mock))).Publish(t.Context(), "a"))
	assert.Empty(t, mock.got)
}

func TestListenersThatCannotWorkFailValidation(t *testing.T) {
	for want, part := range map[string]inject.Registration{
		"the function takes a *events_test.inbox": inject.Struct[announcer](events.Listen((*inbox).OnText)),
		"runs outside every scope":                inject.Struct[inbox](scope.Request, events.Listen((*inbox).OnText, events.Async())),
		"the condition takes a string":            events.On(refuse, events.If(func(string) bool { return true })),
		"at least 1 event":                        events.On(refuse, events.Queue(0)),
		"the function is nil":                     events.On[int](nil),
	} {
		err := vernal.New(part).Validate()
		assert.ErrorIs(t, err, inject.ErrInvalid)
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, "events_test.go")
	}
}

func TestPublishingAllocatesNothing(t *testing.T) {
	var event any = "text"
	ctx, p := t.Context(), publisher(t, vernaltest.New(t, inject.Struct[inbox](events.Listen(func(*inbox, context.Context, string) error { return nil }))))
	assert.Zero(t, testing.AllocsPerRun(100, func() { _ = p.Publish(ctx, event) }))
}

func TestAListenerThatHoldsALazyPublisherHearsItsInit(t *testing.T) {
	type follower struct {
		inbox
		Announcer *announcer `inject:""`
	}
	app := vernaltest.New(t, inject.Struct[announcer](inject.Lazy()), inject.Struct[follower](inject.Lazy(), events.Listen((*follower).OnText)))
	got, err := inject.Get[*follower](t.Context(), app)
	require.NoError(t, err)
	assert.Equal(t, []string{"early"}, got.got)
}

func TestAnEventThatMissesItsListenerByAPointerIsLoggedOnce(t *testing.T) {
	var log strings.Builder
	p := publisher(t, vernaltest.New(t, events.On(refuse), inject.Instance(slog.New(slog.NewTextHandler(&log, nil)))))
	require.NoError(t, errors.Join(p.Publish(t.Context(), new(1)), p.Publish(t.Context(), new(2))))
	assert.Equal(t, 1, strings.Count(log.String(), "event=*int wanted=int listener=events/events_test.go:"))
}

func TestAChainPublishesEachMemberOfASliceOnlyIfAsked(t *testing.T) {
	split := func(_ context.Context, text string) ([]rune, error) { return []rune(text), nil }
	members, whole := vernaltest.Record[rune](), vernaltest.Record[[]rune]()
	p := publisher(t, vernaltest.New(t, members, whole, events.ChainFunc(split, events.Each()), events.ChainFunc(split)))
	require.NoError(t, p.Publish(t.Context(), "ab"))
	assert.Equal(t, []rune("ab"), members.Events())
	assert.Equal(t, [][]rune{[]rune("ab")}, whole.Events())
	assert.ErrorContains(t, vernal.New(events.On(refuse, events.Each())).Validate(), "yields a slice")
}
