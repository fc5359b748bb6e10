package expr_test

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/ext/expr"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type Reader struct{ Titles []string }

func (r *Reader) OnBook(_ context.Context, b Book) error {
	r.Titles = append(r.Titles, b.Title)
	return nil
}

func reading(condition string) inject.Registration {
	return inject.Struct[Reader](events.Listen((*Reader).OnBook, expr.If(condition)))
}

type library struct {
	Events events.Publisher `inject:""`
	Reader *Reader          `inject:""`
}

func TestAConditionChoosesEvents(t *testing.T) {
	books := []Book{{Title: "Emma", Cents: 300, Status: "new"}, {Title: "Dune", Cents: 500, Sequel: &Book{Cents: 1}}, {Title: "Emma", Cents: 700}}
	for condition, want := range map[string][]string{
		"event.Cents > ${n} * 100":           {"Dune", "Emma"},
		" #{event.Status == 'new'} ":         {"Emma"},
		"event.Sequel?.Cents == 1":           {"Dune"},
		"shelf.Count(event.Title) > 0":       {"Emma", "Emma"},
		"event.Title not in reader.Titles":   {"Emma", "Dune"},
		"event.Title == 'Dune' ? true : nil": {"Dune"},
	} {
		var got library
		vernaltest.Autowire(t, &got, shop, reading(condition))
		for _, b := range books {
			require.NoError(t, got.Events.Publish(t.Context(), b), condition)
		}
		assert.Equal(t, want, got.Reader.Titles, condition)
	}
}

func TestAConditionSeesTheScopeOfItsEvent(t *testing.T) {
	heard := 0
	app := vernaltest.New(t, expr.Module, inject.Struct[Meter](scope.Request),
		events.On(func(context.Context, int) error { heard++; return nil }, expr.If("event == meter.Reading")))
	publisher, err := inject.Get[events.Publisher](t.Context(), app)
	require.NoError(t, err)
	assert.ErrorIs(t, publisher.Publish(t.Context(), 42), scope.ErrInactive)

	ctx, end := scope.Request.Begin(t.Context())
	assert.NoError(t, publisher.Publish(ctx, 41))
	assert.NoError(t, publisher.Publish(ctx, 42))
	assert.NoError(t, end())
	assert.Equal(t, 1, heard)
}

func TestAConditionsFailureReachesThePublisher(t *testing.T) {
	for condition, want := range map[string]string{
		"int(event.Title) > 0":   "the value is no whole number",
		"event.Sequel.Cents > 0": "write ?.",
		"shelf.Anything":         "must be true or false",
	} {
		var got library
		vernaltest.Autowire(t, &got, shop, reading(condition))
		err := got.Events.Publish(t.Context(), Book{Title: secret})
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hunter")
		assert.Empty(t, got.Reader.Titles)
	}
}

func TestMistakesInConditionsShowAtValidation(t *testing.T) {
	all := []string{vernal.New(reading("true")).Validate().Error()}
	for _, condition := range []string{"event.Cnets > 1", "Cents > 1", "evnet.Cents > 1", "event.Cents", "#root.event.Cents > 1", "", "${n"} {
		err := vernal.New(shop, reading(condition)).Validate()
		require.Error(t, err, condition)
		all = append(all, err.Error())
	}
	cases.Golden(t, "conditions", strings.Join(all, "\n\n"))
}

func FuzzAnyConditionIsCompiledOrExplained(f *testing.F) {
	for _, condition := range []string{"event.Cents > ${n:${x}}", `'\'${title}' == "é"`, "component('shelf').Room > 1", "let a = 1; a in [event.Status]", "${"} {
		f.Add(condition)
	}
	f.Fuzz(func(t *testing.T, condition string) {
		if err := vernal.New(shop, reading(condition)).Validate(); err != nil && !strings.Contains(condition, "panic") {
			require.NotContains(t, err.Error(), "panic: ")
		}
	})
}
