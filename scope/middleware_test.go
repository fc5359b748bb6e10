package scope_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

// A discardingWriter keeps the cost of a recorder out of the benchmark.
type discardingWriter struct{ header http.Header }

func (w discardingWriter) Header() http.Header          { return w.header }
func (discardingWriter) WriteHeader(int)                {}
func (discardingWriter) Write(data []byte) (int, error) { return len(data), nil }

func BenchmarkMiddleware(b *testing.B) {
	type account struct{ Name string }
	inMemory, stored := scope.Session, inject.Options(scope.Session, scope.Stored("account"))
	for _, c := range []struct {
		name         string
		where        inject.Option
		cookie, uses bool
	}{
		{"anonymous", inMemory, false, false},
		{"unused", inMemory, true, false},
		{"used", inMemory, true, true},
		{"stored/unused", stored, true, false},
		{"stored/used", stored, true, true},
	} {
		b.Run(c.name, func(b *testing.B) {
			var f struct {
				Scopes  *scope.Middleware         `inject:""`
				Account inject.Provider[*account] `inject:""`
			}
			vernaltest.Autowire(b, &f, scope.HTTP, inject.Instance(new(memoryStore)), inject.Struct[account](c.where))
			uses, body := true, []byte("ok")
			handler := f.Scopes.Wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if uses {
					mine, err := f.Account(r.Context())
					if err != nil {
						b.Fatal(err)
					}
					mine.Name = "Ada"
				}
				_, _ = w.Write(body)
			}))
			r, first := httptest.NewRequestWithContext(b.Context(), http.MethodGet, "/", nil), httptest.NewRecorder()
			handler.ServeHTTP(first, r)
			if c.cookie {
				r.Header.Set("Cookie", "vernal_session="+tokenOf(first))
			}
			uses = c.uses
			w := discardingWriter{http.Header{}}
			b.ReportAllocs()
			for b.Loop() {
				handler.ServeHTTP(w, r)
			}
		})
	}
}
