package vernal

import (
	"errors"
	"fmt"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/lint"
)

// Strict is [StrictLevel] 1, as is the setting vernal.strict=true.
func Strict() inject.Registration { return StrictLevel(lint.FirstLevel) }

// StrictLevel makes each warning up to level n an error, as does the setting vernal.strict=n.
// The highest level is 2. Warnings that a release adds get a new level, so that an upgrade
// never stops a strict program. Of several levels the highest counts.
//
// A warning from validation fails that, and one from the start fails the start. One that
// shows only while the app runs is logged and does not stop it, but is returned by Run or
// Stop. A warning of a higher level is logged, and returned by [App.Warnings].
func StrictLevel(n int) inject.Registration {
	if n >= 0 {
		return inject.Setting(core.Strictness(n))
	}
	place := inject.Caller()
	return inject.Edit(func(*inject.Registry) error {
		return &inject.Error{Subject: "vernal.StrictLevel", Place: place, Err: fmt.Errorf("the level must be 0 or more, and is %d", n)}
	})
}

var strictByKey = inject.Edit(func(r *inject.Registry) error {
	r.AfterSelect(func() error {
		level, err := levelIn(config.EnvironmentOf(r))
		(*core.Registry)(r).Container().BeStrict(level)
		return err
	})
	return nil
})

// levelIn reads the key vernal.strict, which is a level or a bool.
func levelIn(env *config.Environment) (int, error) {
	const key = "vernal.strict"
	if level, err := config.Get[uint16](env, key); err == nil {
		return int(level), nil
	}
	on, err := config.Get[bool](env, key)
	if failed, ok := errors.AsType[*inject.Error](err); ok && !errors.Is(err, inject.ErrMissing) {
		failed.Notes = append(failed.Notes, fmt.Sprintf("it may also be a level, such as %d", lint.LatestLevel))
	}
	switch {
	case on:
		return lint.FirstLevel, nil
	case errors.Is(err, inject.ErrMissing):
		return 0, nil
	}
	return 0, err
}
