package config_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

type pricing struct {
	Discount int `default:"1"`
	Token    string
	Regions  []string
}

// A running is an app with two live structs and a directory of settings.
type running struct {
	*vernal.App
	t        *testing.T
	dir      string
	log      lockedBuffer
	events   chan config.Reloaded
	Pricing  *config.Live[pricing] `inject:""`
	Retry    *config.Live[retry]   `inject:""`
	Reloader *config.Reloader      `inject:""`
}

type lockedBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *lockedBuffer) Write(data []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(data)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func (r *running) write(name, text string) {
	require.NoError(r.t, os.MkdirAll(filepath.Dir(filepath.Join(r.dir, name)), 0o750))
	require.NoError(r.t, os.WriteFile(filepath.Join(r.dir, name), []byte(text), 0o600))
}

func (r *running) start(parts ...inject.Registration) *running {
	r.events = make(chan config.Reloaded, 1000)
	r.App = vernaltest.New(r.t, inject.Module("", parts...), config.Files(os.DirFS(r.dir), "**/*.yaml"), values("retry.min", "0"),
		config.BindLive[pricing]("pricing"), config.BindLive[retry]("retry"), inject.Instance(slog.New(slog.NewTextHandler(&r.log, nil))),
		events.On(func(_ context.Context, e config.Reloaded) error { r.events <- e; return nil }))
	require.NoError(r.t, inject.Autowire(r.t.Context(), r.App, r))
	return r
}

func run(t *testing.T, text string, parts ...inject.Registration) *running {
	t.Helper()
	r := &running{t: t, dir: t.TempDir()}
	r.write("a.yaml", text)
	return r.start(parts...)
}

var onCall = values("vernal.reload.interval", "0s")

func (r *running) reload(text string) (config.Reloaded, error) {
	r.write("a.yaml", text)
	return r.Reloader.Reload(r.t.Context())
}

func TestAReloadChangesLiveSettingsAndNamesTheKeys(t *testing.T) {
	r := run(t, "sale: 5\npricing: {discount: '${sale}', token: hunter1, regions: [eu]}\nretry.max: 3\nport: 1", onCall, reading("${retry.max}"))
	before := r.Pricing.Get()
	got, err := r.reload("sale: 7\npricing: {discount: '${sale}', token: hunter2}\nretry.max: 4\nport: 2\nhost: x")
	require.NoError(t, err)
	assert.Equal(t, config.Reloaded{
		Changed:     []string{"pricing.discount", "pricing.regions[0]", "pricing.token", "retry.max", "sale"},
		NeedRestart: []string{"host", "port", "retry.max"},
	}, got)
	assert.Equal(t, got, <-r.events)
	assert.Equal(t, pricing{7, "hunter2", nil}, r.Pricing.Get())
	assert.Equal(t, pricing{5, "hunter1", []string{"eu"}}, before)
	assert.Contains(t, r.log.String(), `only a restart applies" keys="[host port retry.max]"`)
	assert.NotContains(t, r.log.String(), "hunter")
	assert.Equal(t, map[string]string{
		"sale": "7", "pricing.discount": "${sale}", "pricing.token": "hunter2", "port": "1", "retry.max": "3", "retry.min": "0", "vernal.reload.interval": "0s",
	}, listed(get[*config.Environment](t, r.App)))

	again, err := r.Reloader.Reload(t.Context())
	require.NoError(t, err)
	assert.Equal(t, config.Reloaded{NeedRestart: got.NeedRestart}, again)
	assert.Empty(t, r.events)
	assert.Empty(t, r.Warnings())
}

func TestANewKeyNeedsARestartWhereATagHasTakenItsDefault(t *testing.T) {
	r := run(t, "pricing.token: a", onCall, reading("${retry.max:1}"))
	got, err := r.reload("pricing: {token: a, discount: 7}\nretry.max: 4")
	require.NoError(t, err)
	assert.Equal(t, config.Reloaded{Changed: []string{"pricing.discount", "retry.max"}, NeedRestart: []string{"retry.max"}}, got)
}

func TestAFaultAnywhereLeavesAllValues(t *testing.T) {
	var down error
	r := run(t, "pricing.discount: 5", onCall, config.Source(func() ([]config.Property, error) { return nil, down }))
	for text, cause := range map[string]string{
		"pricing.discount: 7\nretry.max: -1":   "min is above max",
		"pricing.discount: 7\nretry.max: many": "a.yaml:2",
		"pricing.discount: 7\n\tx: 1":          "a.yaml:2",
		"":                                     "a.yaml is empty",
	} {
		_, err := r.reload(text)
		require.ErrorContains(t, err, cause)
		assert.Contains(t, r.log.String(), cause)
	}
	down = errors.New("the vault is down")
	_, err := r.reload("pricing.discount: 7")
	require.ErrorIs(t, err, down)
	down = nil
	require.NoError(t, os.Remove(filepath.Join(r.dir, "a.yaml")))
	_, err = r.Reloader.Reload(t.Context())
	require.ErrorIs(t, err, os.ErrNotExist)

	assert.Equal(t, 5, r.Pricing.Get().Discount)
	assert.Equal(t, 9, r.Retry.Get().Max)
	assert.Empty(t, r.events)
}

func TestAReloadKeepsTheProfilesAndWarnsOfASlip(t *testing.T) {
	r := run(t, "vernal.profiles: dev\npricing.discount: 5", onCall)
	r.write("a-dev.yaml", "pricing.token: dev")
	r.write("a-prod.yaml", "pricing.token: prod")
	got, err := r.reload("vernal.profiles: prod\npricing.discuont: 7")
	require.NoError(t, err)
	assert.Equal(t, "dev", r.Pricing.Get().Token)
	assert.Contains(t, got.NeedRestart, "vernal.profiles")
	require.Len(t, r.Warnings(), 1)
	assert.ErrorContains(t, r.Warnings()[0], `did you mean "pricing.discount"?`)
}

// pass lets the fake clock of a synctest bubble go on.
func pass(d time.Duration) {
	<-time.After(d)
	synctest.Wait()
}

func TestAChangedFileIsReloadedOnceItStandsStill(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := run(t, "pricing.discount: 5")
		r.write("a.yaml", "pricing.discount: 2")
		pass(time.Second)
		r.write("a.yaml", "pricing.discount: 25")
		assert.Equal(t, []string{"pricing.discount"}, (<-r.events).Changed)
		assert.Equal(t, 25, r.Pricing.Get().Discount)

		r.write("a.yaml", "pricing.discount: x")
		pass(time.Minute)
		assert.Equal(t, 1, strings.Count(r.log.String(), "were not reloaded"))
		r.write("a.yaml", "pricing.discount: 6")
		<-r.events
		assert.Equal(t, 6, r.Pricing.Get().Discount)

		require.NoError(t, r.Stop(t.Context()))
		r.write("a.yaml", "pricing.discount: 7")
		pass(time.Minute)
		assert.Equal(t, 6, r.Pricing.Get().Discount)
	})
}

func TestAConfigMapsSwapOfLinksIsAChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := &running{t: t, dir: t.TempDir()}
		at := func(name string) string { return filepath.Join(r.dir, name) }
		r.write("..1/a.yaml", "pricing: {discount: 5, token: old}")
		if err := os.Symlink("..1", at("..data")); err != nil {
			t.Skip("links cannot be made here:", err)
		}
		require.NoError(t, os.Symlink("..data/a.yaml", at("a.yaml")))
		r.start()

		r.write("..2/a.yaml", "pricing: {discount: 7}")
		require.NoError(t, os.Symlink("..2", at("..data_tmp")))
		require.NoError(t, os.Rename(at("..data_tmp"), at("..data")))
		<-r.events
		assert.Equal(t, pricing{Discount: 7}, r.Pricing.Get())
	})
}

func TestAListenerMayReloadAndStopTheApp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var r *running
		stopped := make(chan struct{})
		r = run(t, "pricing.discount: 5",
			events.On(func(context.Context, events.Stopped) error { close(stopped); return nil }),
			events.On(func(ctx context.Context, _ config.Reloaded) error {
				_, err := r.Reloader.Reload(ctx)
				return errors.Join(err, r.Stop(ctx))
			}))
		r.write("a.yaml", "pricing.discount: 7")
		<-stopped
		assert.NoError(t, r.Stop(t.Context()))
	})
}

func TestReadersSeeWholeValuesAndAllocateNothing(t *testing.T) {
	r := run(t, "pricing: {discount: 0, token: 0}", onCall)
	assert.Zero(t, testing.AllocsPerRun(10, func() { r.Pricing.Get() }))
	var reading sync.WaitGroup
	const last = 30
	reading.Go(func() {
		for p := r.Pricing.Get(); p.Discount < last && assert.Equal(t, strconv.Itoa(p.Discount), p.Token); {
			p = r.Pricing.Get()
		}
	})
	for i := range last {
		_, err := r.reload(strings.ReplaceAll("pricing: {discount: N, token: N}", "N", strconv.Itoa(i+1)))
		require.NoError(t, err)
	}
	reading.Wait()
}

func TestReloadsMayOverlapWithEachOtherAndWithReaders(t *testing.T) {
	r := run(t, "pricing.discount: 1", values("vernal.reload.interval", "1ms"), config.Source(func() ([]config.Property, error) {
		return []config.Property{{Key: "pricing.token", Value: time.Now().String()}}, nil
	}))
	env, child := get[*config.Environment](t, r.App), run(t, "pricing.regions: [eu]", vernal.Parent(r.App))
	r.write("b.yaml", "pricing.discount: 2")
	var all sync.WaitGroup
	for _, reloader := range []*config.Reloader{r.Reloader, r.Reloader, child.Reloader} {
		all.Go(func() {
			for range 20 {
				_, err := reloader.Reload(t.Context())
				assert.NoError(t, err)
				assert.NotEmpty(t, env.Properties())
			}
		})
	}
	all.Wait()
	assert.Equal(t, 2, r.Pricing.Get().Discount)
}

func TestAFileOfWhiteSpaceCountsAsEmpty(t *testing.T) {
	r := run(t, "pricing.discount: 5", onCall)
	_, err := r.reload("\n") // as echo writes an unset variable
	require.ErrorContains(t, err, "a.yaml is empty")
	assert.Equal(t, 5, r.Pricing.Get().Discount)
}

func TestATestMayReplaceTheHolder(t *testing.T) {
	app := vernaltest.New(t, config.BindLive[retry]("retry"), inject.Replace[*config.Live[retry]](config.LiveOf(retry{Max: 2})))
	_, err := get[*config.Reloader](t, app).Reload(t.Context())
	require.NoError(t, err)
	assert.Equal(t, 2, get[*config.Live[retry]](t, app).Get().Max)
}

func TestLiveSettingsAreValidatedWithTheWiring(t *testing.T) {
	require.ErrorContains(t, vernal.New(config.BindLive[retry]("retry")).Validate(), `"retry.min" is not set`)
	require.ErrorContains(t, vernal.New(config.BindLive[timed]("client")).Validate(), "no effect in live settings")
	require.ErrorContains(t, vernal.New(config.BindLive[pricing]("p"), values("vernal.reload.interval", "-1s")).Validate(), "cannot be negative")
	assert.Len(t, warnings(t, config.BindLive[pricing]("p"), values("p.discuont", "1", "p.token", "x")), 1)
	assert.Equal(t, 3, config.LiveOf(pricing{Discount: 3}).Get().Discount)
}

func TestAChildHasItsOwnLiveSettings(t *testing.T) {
	parent := run(t, "pricing.discount: 5", onCall)
	child := run(t, "pricing.token: a", vernal.Parent(parent.App))
	_, err := child.reload("pricing.token: b")
	require.NoError(t, err)
	assert.Equal(t, pricing{5, "b", nil}, child.Pricing.Get())
	assert.Equal(t, pricing{Discount: 5}, parent.Pricing.Get())
}
