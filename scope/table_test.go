package scope_test

import (
	"bytes"
	"context"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/scopes"
	"github.com/vernal-go/vernal/scope"
)

// A tableStore writes on conditions, as the store of sqldb.Sessions does. It calls before
// ahead of each operation.
type tableStore struct {
	scope.SessionStore // whose methods are never called
	before             func(ctx context.Context, operation string)

	mu   sync.Mutex
	rows map[string]storedRow
}

var _ scopes.SessionTable = (*tableStore)(nil)

func newTableStore() *tableStore {
	return &tableStore{rows: map[string]storedRow{}, before: func(context.Context, string) {}}
}

func (s *tableStore) live(key string) []byte {
	if row := s.rows[key]; time.Now().Before(row.expiry) {
		return row.data
	}
	return nil
}

func (s *tableStore) Read(ctx context.Context, keys ...string) (map[string][]byte, error) {
	s.before(ctx, "read")
	s.mu.Lock()
	defer s.mu.Unlock()
	entries := map[string][]byte{}
	for _, key := range keys {
		if data := s.live(key); data != nil {
			entries[key] = data
		}
	}
	return entries, nil
}

func (s *tableStore) TryRead(ctx context.Context, keys ...string) (map[string][]byte, error) {
	return s.Read(ctx, keys...)
}

func (s *tableStore) Put(ctx context.Context, key string, data []byte, expiry time.Time) error {
	s.before(ctx, "put")
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rows[key] = storedRow{data, expiry}
	return nil
}

func (s *tableStore) Swap(ctx context.Context, key string, old, data []byte, expiry time.Time) (bool, error) {
	s.before(ctx, "swap")
	s.mu.Lock()
	defer s.mu.Unlock()
	if !bytes.Equal(s.live(key), old) {
		return false, nil
	}
	s.rows[key] = storedRow{data, expiry}
	return true, nil
}

func (s *tableStore) Claim(ctx context.Context, key string, data []byte, expiry time.Time) (bool, error) {
	return s.Swap(ctx, key, nil, data, expiry)
}

func (s *tableStore) TryClaim(ctx context.Context, key string, data []byte, expiry time.Time) (bool, error) {
	return s.Claim(ctx, key, data, expiry)
}

func (*tableStore) HoldsUpWrites(context.Context) bool { return false }

// onEachStore runs a test on two instances that share each kind of store.
func onEachStore(t *testing.T, test func(t *testing.T, a, b *instance), parts ...inject.Registration) {
	for name, newStore := range map[string]func() scope.SessionStore{
		"plain": func() scope.SessionStore { return new(memoryStore) },
		"table": func() scope.SessionStore { return newTableStore() },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				store := newStore()
				test(t, newInstance(t, store, parts...), newInstance(t, store, parts...))
			})
		})
	}
}

// onEachBackend also runs it with sessions in memory, where the two instances are one.
func onEachBackend(t *testing.T, test func(t *testing.T, a, b *instance)) {
	onEachStore(t, test)
	t.Run("memory", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			only := newInstance(t, new(memoryStore), scope.HTTP, inject.Struct[basket](scope.Session), inject.Struct[login](scope.Session))
			test(t, only, only)
		})
	})
}
