package fxbridge_test

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/fx"
	"go.uber.org/fx/fxtest"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/fxbridge"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/lifecycle"
)

var cachePorts = []fxbridge.Port{fxbridge.Import[*diary](), fxbridge.Import[*disk](), fxbridge.Export[*cache]()}

func TestAHostedOptionStartsBetweenItsImportsAndItsUsers(t *testing.T) {
	hosted := fxbridge.Host("cache", fx.Module("cache", fx.Provide(newCache)), cachePorts...)
	for range 2 { // a registration serves any number of apps
		assert.Equal(t, []string{"start disk", "+cache", "start api", "stop api", "-cache", "stop disk", "close api", "close disk"},
			life(t, inject.Provide(newAPI), hosted, inject.Provide(newDisk)))
	}
}

func TestAnImportWhoseMethodsTheOptionAppendsStartsOnce(t *testing.T) {
	assert.Equal(t, []string{"start disk", "stop disk"}, life(t, inject.Provide(newDisk), fxbridge.Host("starter",
		fx.Invoke(func(lc fx.Lifecycle, d *disk) { lc.Append(fx.StartStopHook(d.Start, d.Stop)) }), fxbridge.Import[*disk]())))
}

type (
	word      string
	fromWords struct {
		fx.In
		Title word   `name:"title"`
		Words []word `group:"words"`
		None  []word `group:"none"`
	}
	toReaders struct {
		fx.Out
		Title   io.Reader   `name:"heading"`
		Readers []io.Reader `group:"readers,flatten"`
	}
	fromReaders struct {
		fx.In
		Title   io.Reader   `name:"heading"`
		Readers []io.Reader `group:"readers"`
	}
)

func newReaders(in fromWords) (out toReaders) {
	out.Title = strings.NewReader(string(in.Title))
	for _, w := range append(in.Words, in.None...) {
		out.Readers = append(out.Readers, strings.NewReader(string(w)))
	}
	return out
}

func (in fromReaders) check(t *testing.T) {
	var texts []string
	for _, r := range append([]io.Reader{in.Title}, in.Readers...) {
		text, err := io.ReadAll(r)
		require.NoError(t, err)
		texts = append(texts, string(text))
	}
	assert.Equal(t, "Title", texts[0])
	assert.ElementsMatch(t, []string{"a", "b"}, texts[1:])
}

var wordPorts = []fxbridge.Port{
	fxbridge.Import[word]().Named("title"), fxbridge.Import[word]().Group("words"), fxbridge.Import[word]().Group("none"),
	fxbridge.Export[io.Reader]().Named("heading"), fxbridge.Export[io.Reader]().Group("readers"),
}

func TestNamesAndGroupsCrossToAHostedOptionAndBack(t *testing.T) {
	var got fromReaders
	life(t, fxbridge.Host("readers", fx.Provide(newReaders), wordPorts...), inject.Invoke(func(in fromReaders) { got = in }),
		inject.Instance(word("Title"), inject.Name("title")),
		inject.Instance(word("a"), inject.Qualifier("words")), inject.Instance(word("b"), inject.Qualifier("words")))
	got.check(t)
}

func TestNamesAndGroupsCrossToAnOfferAndBack(t *testing.T) {
	var got fromReaders
	fxtest.New(t, fx.NopLogger, fxbridge.Offer(inject.Provide(newReaders), wordPorts...), fx.Invoke(func(in fromReaders) { got = in }), fx.Supply(
		fx.Annotated{Name: "title", Target: word("Title")}, fx.Annotated{Group: "words", Target: word("a")}, fx.Annotated{Group: "words", Target: word("b")},
	)).RequireStart().RequireStop()
	got.check(t)
}

func TestValidationSeesTheFaultsOfAHostedOption(t *testing.T) {
	built := fx.Invoke(func() { t.Error("validation has run a function") })
	app, _ := strict(
		fxbridge.Host("unmet", fx.Options(built, fx.Provide(newCache)), fxbridge.Import[*diary](), fxbridge.Export[*cache](), fxbridge.Export[*api]()),
		fxbridge.Host("needy", built, fxbridge.Import[*pump](), fxbridge.Import[word]().Named("title")),
		fxbridge.Host("wrong", nil, fxbridge.Port{}, fxbridge.Import[word]().Named("a").Group("b"), fxbridge.Import[int](), fxbridge.Export[int]()),
		fxbridge.Host("failed", fx.Error(errBroken)),
	)
	cases.Golden(t, "host", fmt.Sprint(app.Validate()))

	app, _ = strict(fxbridge.Host("invoking", fx.Invoke(func(*disk) {})))
	assert.ErrorContains(t, app.Validate(), "missing type: *fxbridge_test.disk")
}

func TestAHostedOptionThatFailsUndoesTheStart(t *testing.T) {
	app, log := strict(inject.Provide(newDisk), fxbridge.Host("cache", fx.Options(fx.Provide(newCache),
		fx.Invoke(func(lc fx.Lifecycle, _ *cache) { lc.Append(fx.StartHook(func() error { return errBroken })) })), cachePorts...))
	require.ErrorIs(t, app.Start(t.Context()), errBroken)
	assert.Equal(t, []string{"start disk", "+cache", "-cache", "stop disk", "close disk"}, log.read())

	app, log = strict(inject.Provide(newDisk), fxbridge.Host("cache", fx.Provide(func() (*cache, error) { return nil, errBroken }), cachePorts...))
	require.ErrorIs(t, app.Start(t.Context()), errBroken)
	assert.Equal(t, []string{"close disk"}, log.read())
}

func TestAHostedOptionIsUndoneWhenTheStartIsCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	app, log := strict(fxbridge.Host("cancelling", fx.Invoke(func(lc fx.Lifecycle, log *diary) {
		lc.Append(log.hook("before"))
		lc.Append(fx.StartHook(func(ctx context.Context) { cancel(); <-ctx.Done() }))
		lc.Append(log.hook("after"))
	}), fxbridge.Import[*diary]()))
	require.ErrorIs(t, app.Start(ctx), context.Canceled)
	assert.Equal(t, []string{"+before", "-before"}, log.read())
}

func TestAHostedOptionKeepsItsAnnotationsAndPrivateValues(t *testing.T) {
	option := fx.Module("outer", fx.Provide(fx.Private, func() word { return "private" }), fx.Module("inner", fx.Provide(
		fx.Annotate(newFile, fx.As(new(io.Closer)), fx.OnStart(func(c io.Closer) error { return c.Close() })),
	), fx.Invoke(func(w word, log *diary) error { return log.add(string(w)) })))
	assert.Equal(t, []string{"private", "close file"}, life(t, fxbridge.Host("file", option, fxbridge.Import[*diary](), fxbridge.Export[io.Closer]())))
}

func TestAHostedOptionsExitCodeArrives(t *testing.T) {
	app, _ := strict(fxbridge.Host("job", fx.Module("job", fx.Invoke(func(lc fx.Lifecycle, s fx.Shutdowner) {
		lc.Append(fx.StartHook(func() error { return s.Shutdown(fx.ExitCode(5)) }))
	}))))
	assert.Equal(t, 5, fxbridge.ExitCode(app.Run(t.Context())))
}

// around has an fx app's own components: one that the offer imports, and one that takes its export.
func around(log *diary) fx.Option {
	return fx.Options(fx.NopLogger, fx.Supply(log), fx.Provide(func(lc fx.Lifecycle) *cache {
		lc.Append(log.hook("cache"))
		return &cache{part{log, "cache"}}
	}), fx.Invoke(func(lc fx.Lifecycle, _ *api) { lc.Append(log.hook("user")) }))
}

func offerAPI(more ...inject.Registration) fx.Option {
	return fxbridge.Offer(inject.Module("api", append(more, vernal.Strict(), inject.Provide(newAPI))...),
		fxbridge.Import[*diary](), fxbridge.Import[*cache](), fxbridge.Export[*api]())
}

func TestOfferedComponentsStartBetweenTheirImportsAndTheirUsers(t *testing.T) {
	offer := offerAPI()
	for range 2 { // an option serves any number of apps
		log := &diary{}
		require.NoError(t, fx.ValidateApp(around(log), offer))
		fxtest.New(t, around(log), offer).RequireStart().RequireStop()
		assert.Equal(t, []string{"+cache", "start api", "+user", "-user", "stop api", "close api", "-cache"}, log.read())
	}
}

func TestAnFxAppTakesSeveralOffers(t *testing.T) {
	log := &diary{}
	fxtest.New(t, fx.NopLogger, fx.Supply(log), offerAPI(), fxbridge.Offer(inject.Module("", inject.Provide(newDisk), inject.Provide(newCache)),
		fxbridge.Import[*diary](), fxbridge.Export[*cache]())).RequireStart().RequireStop()
	assert.Equal(t, []string{"start disk", "+cache", "start api", "stop api", "close api", "-cache", "stop disk", "close disk"}, log.read())
}

func TestFxsValidationSeesTheFaultsOfAnOffer(t *testing.T) {
	err := fx.ValidateApp(fx.NopLogger, fxbridge.Offer(inject.Provide(newDisk), fxbridge.Export[*pump]()))
	require.ErrorIs(t, err, inject.ErrMissing)
	cases.Golden(t, "offer", err.Error())

	assert.ErrorContains(t, fx.ValidateApp(fx.NopLogger, fx.Supply(&diary{}), offerAPI()), "missing type: *fxbridge_test.cache")
	assert.ErrorContains(t, fx.ValidateApp(fx.NopLogger, fxbridge.Offer(nil)), "is nil")
}

func TestAFailureOfFxClosesTheOfferedComponents(t *testing.T) {
	log := &diary{}
	require.ErrorIs(t, fx.New(around(log), offerAPI(), fx.Invoke(func() error { return errBroken })).Err(), errBroken)
	assert.Equal(t, []string{"close api"}, log.read())

	log = &diary{}
	app := fx.New(around(log), offerAPI(), fx.Decorate(func(c *cache, lc fx.Lifecycle) *cache {
		lc.Append(fx.StartHook(func() error { return errBroken }))
		return c
	}))
	require.ErrorIs(t, app.Start(t.Context()), errBroken)
	assert.Equal(t, []string{"+cache", "-cache", "close api"}, log.read())
}

func TestOfferedComponentsShutTheFxAppDown(t *testing.T) {
	type job struct {
		Exit       lifecycle.Exit `inject:""`
		Shutdowner fx.Shutdowner  `inject:""`
	}
	for name, c := range map[string]struct {
		run  func(*job) error
		code int
		err  error
	}{
		"a runner fails":  {func(*job) error { return errBroken }, 1, errBroken},
		"Exit with cause": {func(j *job) error { j.Exit(errBroken); return nil }, 1, errBroken},
		"Exit":            {func(j *job) error { j.Exit(nil); return nil }, 0, nil},
		"an exit code":    {func(j *job) error { return j.Shutdowner.Shutdown(fx.ExitCode(7)) }, 7, nil},
	} {
		t.Run(name, func(t *testing.T) {
			log := &diary{}
			app := fxtest.New(t, around(log), offerAPI(inject.Struct[job](lifecycle.OnRun(func(j *job, _ context.Context) error { return c.run(j) }))))
			assert.Equal(t, c.code, (<-app.RequireStart().Wait()).ExitCode)
			err := app.Stop(t.Context())
			require.ErrorIs(t, err, c.err)
			assert.Equal(t, []string{"+cache", "start api", "+user", "-user", "stop api", "close api", "-cache"}, log.read())
		})
	}
}
