package migrate

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"reflect"
	"slices"

	"github.com/pressly/goose/v3"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/ext/internal/poolhook"
	"github.com/vernal-go/vernal/ext/internal/txconn"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/lifecycle"
)

// From registers the migrations in a directory of files, for the app's only *sql.DB or
// for that of sqldb.Module. In the directory, {dialect} stands for postgres, sqlite or
// mysql, whichever the database is.
//
// They run before the pool's scripts, and before anything gets the pool, unless
// migrate.on-start is false. The result is the same whether they run in one start or in
// many. A file that goose would pass over fails validation. One that cannot run, or has what
// looks like a mistyped annotation, gets a warning there, and is refused while it is pending.
//
// It also registers a *goose.Provider, for [Up] and for goose's other operations.
func From(files fs.FS, dir string, opts ...Option) inject.Registration {
	s := &source{files: files, dir: dir}
	for i, opt := range opts {
		if opt == nil {
			s.fault = fmt.Errorf("option %d is nil", i+1)
			continue
		}
		opt(s)
	}
	name := inject.Name("migrations")
	if s.pool != "" {
		name = inject.Options(inject.Name(s.pool+"Migrations"), inject.Qualifier(s.pool))
	}
	// A provider's Close would close the pool.
	return inject.Provide(s.provider, name, inject.Lazy(), lifecycle.Unmanaged(), inject.Attach(s), inject.Attach(txconn.Aware), inject.Include(layer))
}

// An Option says more about the migrations of a [From].
type Option func(*source)

// Using picks one of an app's several pools, by a qualifier or a name. The
// *goose.Provider gets that as its qualifier.
func Using(qualifier string) Option { return func(s *source) { s.pool = qualifier } }

// Goose passes options on to goose, such as migrations in Go or another name for its
// table. Give it no locker, since it has one.
func Goose(opts ...goose.ProviderOption) Option {
	opts = slices.Clone(opts)
	return func(s *source) { s.options = append(s.options, opts...) }
}

type settings struct {
	OnStart bool `default:"true"`
}

var layer = inject.Module("migrate",
	config.Bind[settings]("migrate", inject.Name("migrateSettings"), inject.Builtin()),
	inject.Edit(func(r *inject.Registry) error {
		p := &plan{registry: r, sources: map[*inject.Definition]*source{}, hooks: map[string]*source{}}
		r.AfterSelect(p.assign)
		r.BeforeMatch(p.equip)
		r.BeforeMatch(p.introduce)
		return nil
	}),
)

// provider returns the component, which the plan then tells of its app.
func (s *source) provider(ctx context.Context, pool *sql.DB) (*goose.Provider, func(), error) {
	pool = txconn.Plain(pool) // a migration is no part of its caller's transaction
	d, err := dialect.Of(ctx, pool)
	if err != nil {
		return nil, nil, err
	}
	m, err := job{source: s, logger: slog.Default}.open(d, pool)
	if err != nil {
		return nil, nil, err
	}
	return m.provider, m.close, nil
}

// A plan says which of one app's pools have which migrations.
type plan struct {
	registry *inject.Registry
	sources  map[*inject.Definition]*source // by their pools
	hooks    map[string]*source             // by the hooks of those that sqldb opens
}

func (p *plan) assign() error {
	var errs []error
	definitions := p.registry.Definitions()
	for _, d := range definitions {
		for _, s := range inject.Attached[*source](d) {
			pool, err := s.poolAmong(definitions)
			if errors.Is(err, errNoPool) && (*core.Registry)(p.registry).Mode().Only != nil {
				continue // a test of a part of the app may do without a database
			}
			if err == nil && p.sources[pool] != nil {
				err = fmt.Errorf("%s has the migrations in %s already, and versions of two directories would be taken for each other: keep them in one", pool, p.sources[pool].dir)
			}
			if err == nil {
				p.sources[pool] = s
				p.registry.Apply(d, inject.Args(pool.Name()))
				if hook := poolhook.NameFor(pool.Name()); slices.ContainsFunc(definitions, func(d *inject.Definition) bool { return isHook(d) && d.Name() == hook }) {
					p.hooks[hook] = s
				}
			}
			for _, err := range append(s.check(d), err) {
				if err != nil {
					errs = append(errs, d.Errorf("%w", err))
				}
			}
		}
	}
	return errors.Join(errs...)
}

func isHook(d *inject.Definition) bool { return d.Type() == reflect.TypeFor[*poolhook.Hook]() }

var errNoPool = errors.New("the app has no *sql.DB to migrate: register sqldb.Module")

func (s *source) poolAmong(definitions []*inject.Definition) (*inject.Definition, error) {
	pools := slices.DeleteFunc(slices.Clone(definitions), func(d *inject.Definition) bool {
		return d.Type() != reflect.TypeFor[*sql.DB]() || d.Builtin() // such as a pool's plain one
	})
	switch {
	case len(pools) == 0:
		return nil, errNoPool
	case len(pools) == 1 && s.pool == "":
		return pools[0], nil
	}
	wanted := cmp.Or(s.pool, "main")
	fitting := slices.DeleteFunc(slices.Clone(pools), func(d *inject.Definition) bool {
		return !slices.Contains(d.Qualifiers(), wanted) && !slices.Contains(d.Names(), wanted)
	})
	if len(fitting) != 1 {
		return nil, fmt.Errorf("%d of the pools %s have the qualifier or name %q: pick one with migrate.Using", len(fitting), pools, wanted)
	}
	return fitting[0], nil
}

func (p *plan) jobOf(s *source) job {
	return job{source: s, logger: p.registry.Logger, strays: s.strays(slices.Collect(maps.Values(p.sources)))}
}

// introduce gives a provider's migrator what it cannot know from its source.
func (p *plan) introduce(d *inject.Definition) error {
	for _, s := range inject.Attached[*source](d) {
		j := p.jobOf(s)
		for _, stray := range j.strays {
			d.Warn(&inject.Error{Err: strayRule.Errorf("%w", j.refuseStray(stray.Version)), Notes: []string{"it is refused while it is pending"}})
		}
		d.Initialize(func(ctx context.Context, instance any, _ bool) (func(context.Context) error, error) {
			provider, _ := instance.(*goose.Provider)
			if m := migratorOf(ctx, provider); m != nil {
				m.job = j
			}
			return nil, nil
		})
	}
	return nil
}

// equip migrates a pool of sqldb through its hook, and any other as the last step of its init.
func (p *plan) equip(d *inject.Definition) error {
	s := p.hooks[d.Name()]
	if own := p.sources[d]; own != nil && p.hooks[poolhook.NameFor(d.Name())] == nil {
		s = own
	}
	if s == nil {
		return nil
	}
	configured := inject.Require[*settings](d)
	migrate := p.jobOf(s).start
	d.Initialize(func(ctx context.Context, instance any, _ bool) (func(context.Context) error, error) {
		if c, err := configured(ctx); err != nil || !c.OnStart {
			return nil, err
		}
		switch instance := instance.(type) {
		case *poolhook.Hook:
			instance.Connected = migrate
		case *sql.DB:
			return nil, migrate(ctx, instance)
		}
		return nil, nil
	})
	return nil
}
