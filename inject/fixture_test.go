package inject_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
)

type Store interface {
	Save(ctx context.Context, item string) error
	Kind() string
}

type DiskStore struct{ saved []string }

func (d *DiskStore) Save(_ context.Context, item string) error {
	d.saved = append(d.saved, item)
	return nil
}
func (*DiskStore) Kind() string { return "disk" }

type fakeStore struct{ kind string }

func (*fakeStore) Save(context.Context, string) error { return nil }
func (f *fakeStore) Kind() string                     { return f.kind }

func store(kind string, opts ...inject.Option) inject.Registration {
	return inject.Instance(&fakeStore{kind}, inject.Name(kind), inject.Options(opts...))
}

func kinds(stores []Store) []string {
	found := []string{}
	for _, s := range stores {
		found = append(found, s.Kind())
	}
	return found
}

type Shop struct {
	Store Store `inject:""`
}

func get[T any](t *testing.T, r inject.Resolver, selector ...string) T {
	t.Helper()
	value, err := inject.Get[T](t.Context(), r, selector...)
	require.NoError(t, err)
	return value
}

func validate(parts ...inject.Registration) error { return vernal.New(parts...).Validate() }
