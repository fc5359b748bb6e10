package vernal_test

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/lint"
	"github.com/vernal-go/vernal/lifecycle"
)

// warnAt has an app warned once at each level: while it is validated, or at a stage.
func warnAt(stage *lifecycle.Stage) inject.Registration {
	return inject.Edit(func(r *inject.Registry) error {
		warn := func(context.Context) error {
			r.Warn(lint.Rule{Name: "added-later", Level: 2}.Errorf("a new slip"))
			r.Warn(errors.New("an old slip"))
			return nil
		}
		if stage == nil {
			return warn(context.Background())
		}
		r.Add(lifecycle.At(*stage, warn))
		return nil
	})
}

func TestAWarningStopsOnlyAnAppOfItsLevel(t *testing.T) {
	byKey := func(value string) inject.Registration { return config.Args([]string{"--vernal.strict=" + value}) }
	levels := []struct {
		name     string
		strict   inject.Registration
		old, new bool
	}{
		{"lenient", vernal.StrictLevel(0), false, false},
		{"false", byKey("false"), false, false},
		{"Strict", vernal.Strict(), true, false},
		{"true", byKey("true"), true, false},
		{"key 1", byKey("1"), true, false},
		{"level 2", vernal.StrictLevel(2), true, true},
		{"key 2", byKey("2"), true, true},
		{"the highest counts", inject.Module("", vernal.StrictLevel(2), vernal.Strict(), byKey("false")), true, true},
	}
	moments := map[string]*lifecycle.Stage{"validation": nil, "start": new(lifecycle.Constructed), "stop": new(lifecycle.Stopping)}
	for _, level := range levels {
		for moment, stage := range moments {
			t.Run(level.name+"/"+moment, func(t *testing.T) {
				var log strings.Builder
				app := vernal.New(level.strict, warnAt(stage), inject.Instance(slog.New(slog.NewTextHandler(&log, nil))))
				outcome := errors.Join(app.Start(t.Context()), app.Stop(t.Context()), errors.New("")).Error()
				assert.Equal(t, level.old, strings.Contains(outcome, "an old slip"), outcome)
				assert.Equal(t, level.new, strings.Contains(outcome, "a new slip"), outcome)
				assert.Len(t, app.Warnings(), 2)
				if !level.new {
					assert.Equal(t, 1, strings.Count(log.String(), "a new slip"))
				}
			})
		}
	}
}

func TestAStrictnessThatIsNoLevelIsRefused(t *testing.T) {
	err := vernal.New(vernal.StrictLevel(-1)).Validate()
	require.ErrorIs(t, err, inject.ErrInvalid)
	assert.ErrorContains(t, err, "strict_test.go")

	err = vernal.New(config.Args([]string{"--vernal.strict=very"})).Validate()
	assert.ErrorContains(t, err, "it may also be a level, such as 2")
}
