package sqldb

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/config/resource"
	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/inject"
)

// A keyPrefix marks the *DB of a [Pool], and says where its settings are.
type keyPrefix string

var warnings = inject.Edit(func(r *inject.Registry) error {
	r.BeforeMatch(func(d *inject.Definition) error {
		for _, prefix := range inject.Attached[keyPrefix](d) {
			warnOfEmptyGlobs(d, config.EnvironmentOf(r), prefix)
			d.Initialize(func(ctx context.Context, instance any, _ bool) (func(context.Context) error, error) {
				if db, ok := instance.(*DB); ok {
					err := warnOfUnknownDialect(ctx, d, db, prefix)
					warnOfZonedTimes(ctx, d, db)
					return nil, err
				}
				return nil, nil
			})
		}
		return nil
	})
	return nil
})

func (p keyPrefix) key(name string) string { return strings.TrimPrefix(string(p)+"."+name, ".") }

// warnOfEmptyGlobs leaves values that cannot be converted to the binding, which reports them.
func warnOfEmptyGlobs(d *inject.Definition, env *config.Environment, prefix keyPrefix) {
	isMeant := func() bool { // asked last, or the look at the key would count as the program's
		optional, _ := config.Get[bool](env, prefix.key("optional-scripts"))
		return optional
	}
	for _, key := range []string{prefix.key("schema"), prefix.key("data")} {
		pieces, _ := config.Get[[]string](env, key)
		var location string
		for _, piece := range pieces {
			location += piece
			if strings.Count(location, "{") > strings.Count(location, "}") {
				location += "," // of a glob's {a,b}
				continue
			}
			var found []resource.Resource
			if strings.TrimSpace(location) != "" && env.Converters().Convert(location, &found) == nil && len(found) == 0 && !isMeant() {
				d.Warn(&inject.Error{
					Err:   fmt.Errorf("%s has %s, which matches no script", key, location),
					Notes: []string{"correct the pattern; a file: path starts at the working directory", "if there may be none, set " + prefix.key("optional-scripts") + "=true"},
				})
			}
			location = ""
		}
	}
}

func warnOfUnknownDialect(ctx context.Context, d *inject.Definition, db *DB, prefix keyPrefix) error {
	found, err := db.findDialect(ctx)
	switch {
	case err == nil:
		db.known.Store(flavours[found])
	case errors.Is(err, dialect.ErrUnknown):
		db.known.Store(unknownFlavour)
		d.Warn(&inject.Error{Err: err, Notes: []string{
			"set " + prefix.key("dialect") + " to postgres, sqlite or mysql", "until then, queries are written as for PostgreSQL",
		}})
	default:
		return err
	}
	return nil
}
