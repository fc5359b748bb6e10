package vernal

import (
	"errors"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/seam"
)

// Strict makes each warning an error, as does the setting vernal.strict=true.
//
// A warning from validation fails that, and one from the start fails the start. One that
// shows only while the app runs is logged and does not stop it, but is returned by Run or
// Stop.
func Strict() inject.Registration {
	return inject.Setting(seam.Strict(func() bool { return true }))
}

var strictByKey = inject.Edit(func(r *inject.Registry) error {
	var on bool
	r.AfterSelect(func() (err error) {
		on, err = config.Get[bool](config.EnvironmentOf(r), "vernal.strict")
		if errors.Is(err, inject.ErrMissing) {
			return nil
		}
		return err
	})
	r.Add(inject.Setting(seam.Strict(func() bool { return on })))
	return nil
})
