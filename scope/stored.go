package scope

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/scopes"
	"github.com/vernal-go/vernal/scope/internal/session"
)

// Stored keeps a [Session] component in the app's [SessionStore], so that it outlasts
// the process and all instances share it. The key names it there.
//
//	inject.Struct[Cart](scope.Session, scope.Stored("cart"))
//
// Each request gets an instance of its own, whose exported fields are read from the
// store after its init, except those that are injected or tagged json:"-". Those that
// it changes are written as JSON before the response begins, unless its status is 500 or
// more. If the store fails, so does the request.
func Stored(key string) inject.Option {
	return inject.Options(inject.Attach(storedAs(key)), inject.Include(HTTP))
}

type storedAs string

// storedSession is the scope that Stored puts a component in. Its instances last for one
// request, so a component that stays in memory for the session cannot hold one.
var storedSession = of(scopes.StoredSession)

// theMiddleware marks the definition of the Middleware.
type theMiddleware struct{}

// A layer is the state of one container.
type layer struct {
	registry *inject.Registry
	keys     map[*inject.Definition]string
	layouts  sync.Map // of a stored definition to its *session.Layout; lookups read it while others are linked
}

func install(r *inject.Registry) error {
	l := &layer{registry: r, keys: map[*inject.Definition]string{}}
	r.AfterSelect(l.selected)
	// An Edit that is added here runs after the lifecycle's. So the stored fields are read
	// after a component's init, whose defaults would otherwise replace them.
	r.Add(inject.Edit(func(r *inject.Registry) error {
		r.BeforeMatch(l.equip)
		if slices.ContainsFunc(r.Definitions(), isStored) {
			r.Add(inject.AfterInit(l.followDecorators))
		}
		return nil
	}))
	return nil
}

func isStored(d *inject.Definition) bool { return len(inject.Attached[storedAs](d)) > 0 }

// followDecorators is the last post-processor, so it sees what consumers get.
func (l *layer) followDecorators(ctx context.Context, d *inject.Definition, instance any) (any, error) {
	found, _ := l.layouts.Load(d)
	if layout, ok := found.(*session.Layout); ok {
		if keeper, ok := ctx.Value(storedSession.shared).(copyKeeper); ok {
			return instance, keeper.follow(layout, instance)
		}
	}
	return instance, nil
}

func (l *layer) selected() error {
	var errs []error
	byKey := map[string]*inject.Definition{}
	for _, d := range l.registry.Definitions() {
		keys := inject.Attached[storedAs](d)
		if len(keys) == 0 {
			continue
		}
		key := string(keys[len(keys)-1])
		fault := func(kind error, cause, cure string) {
			errs = append(errs, &inject.Error{Kind: kind, Subject: d.Name(), Place: d.Place(), Err: errors.New(cause), Notes: []string{cure}})
		}
		switch t := d.Type(); {
		case d.Scope() != Session.shared:
			fault(inject.ErrInvalid, "it is scope.Stored, and only a session's components are stored", "give it scope.Session too")
		case t.Kind() != reflect.Pointer || t.Elem().Kind() != reflect.Struct:
			fault(inject.ErrInvalid, "it is scope.Stored, and is no pointer to a struct", "let its constructor return one")
		case key == "":
			fault(inject.ErrInvalid, "the key of scope.Stored is empty", `give it one that will not change, such as "cart"`)
		case byKey[key] != nil:
			fault(inject.ErrDuplicate, fmt.Sprintf("it is stored as %q, and so is %s", key, byKey[key]), "give each a key of its own")
		default:
			byKey[key], l.keys[d] = d, key
			l.registry.Apply(d, storedSession)
		}
	}
	return errors.Join(errs...)
}

func (l *layer) equip(d *inject.Definition) error {
	if len(inject.Attached[theMiddleware](d)) > 0 {
		l.equipMiddleware(d)
	}
	name, ok := l.keys[d]
	if !ok {
		return nil
	}
	layout, err := session.NewLayout(name, d.Type().Elem(), func(f reflect.StructField) bool { return l.isInjected(d, f) })
	if err != nil {
		return err
	}
	l.layouts.Store(d, layout)
	d.Remark(fmt.Sprintf("stored as %q", name))
	d.Initialize(func(ctx context.Context, instance any, _ bool) (func(context.Context) error, error) {
		if keeper, ok := ctx.Value(storedSession.shared).(copyKeeper); ok { // else it is a run from Begin
			return nil, keeper.restore(layout, instance)
		}
		return nil, nil
	})
	return nil
}

func (l *layer) equipMiddleware(d *inject.Definition) {
	reach := readCookieReach(config.EnvironmentOf(l.registry), l.registry.Warn)
	d.Initialize(func(_ context.Context, instance any, _ bool) (func(context.Context) error, error) {
		if m, ok := instance.(*Middleware); ok {
			m.reach = reach
		}
		return nil, nil
	})
	if len(l.keys) == 0 {
		return
	}
	provide := inject.Require[SessionStore](d)
	d.Initialize(func(ctx context.Context, instance any, _ bool) (func(context.Context) error, error) {
		store, err := provide(ctx)
		if m, ok := instance.(*Middleware); ok && err == nil {
			m.backend = session.NewStored(store, m.memory)
		}
		return nil, err
	})
}

// isInjected tells a field that has a tag, or holds a component that the constructor was
// handed. Definition.Injects alone would also count each string of a component whose
// constructor takes a struct that has one.
func (l *layer) isInjected(d *inject.Definition, f reflect.StructField) bool {
	if d.Injects(f.Index, reflect.TypeFor[storedAs]()) { // no constructor is handed that
		return true
	}
	if !d.Injects(f.Index, f.Type) {
		return false
	}
	if !session.FitsJSON(f.Type) || f.Type.Kind() == reflect.Pointer && l.registry.Parent() != nil {
		return true
	}
	all := l.registry.Definitions()
	at := slices.IndexFunc(all, func(other *inject.Definition) bool {
		return other.Offers() == f.Type || f.Type.Kind() == reflect.Slice && other.Offers() == f.Type.Elem() && other.Offers().Kind() == reflect.Pointer
	})
	if at < 0 || all[at].Offers().Kind() == reflect.Pointer {
		return at >= 0
	}
	// A plain value may as well be the visitor's own, with a component as its default.
	if _, said := f.Tag.Lookup("json"); said || !f.IsExported() {
		return false
	}
	d.Warn(&inject.Error{
		Err:   fmt.Errorf("the field %s is not stored, since the constructor could have set it to the component %s", f.Name, all[at]),
		Notes: []string{fmt.Sprintf("to store it, tag it with json:%q", f.Name), `if it is meant, tag it with json:"-"`},
	})
	return true
}
