package lifecycle_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/vernaltest"
)

// The types with "own" in their names have a Close of their own, and the others only embed one.
type (
	closeFunc func() error

	embeds         struct{ io.Closer }
	embedsPointer  struct{ *closer }
	embedsFunc     struct{ closeFunc }
	nested         struct{ embeds }
	nestedPointer  struct{ *embeds }
	generic[T any] struct{ io.Closer }
	nestedGeneric  struct{ generic[string] }
	shallowerOfTwo struct {
		aroundOwn
		io.Closer
	}
	ownPointer struct {
		io.Closer
		note func()
	}
	ownValue               ownPointer
	ownGeneric[T any]      ownPointer
	ownGenericValue[T any] ownPointer
	aroundOwn              struct{ ownPointer }
	aroundOwnGeneric       struct{ *ownGeneric[int] }
	deepOwn                struct{ aroundOwn }
	ownAboveOwn            struct{ ownPointer }
)

func (f closeFunc) Close() error          { return f() }
func (o *ownPointer) Close() error        { o.note(); return nil }
func (o ownValue) Close() error           { o.note(); return nil }
func (o *ownGeneric[T]) Close() error     { o.note(); return nil }
func (o ownGenericValue[T]) Close() error { o.note(); return nil }
func (o *ownAboveOwn) Close() error       { return o.ownPointer.Close() }

func promotersOf(inner io.Closer) []io.Closer {
	return []io.Closer{
		embeds{inner}, &embeds{inner}, nested{embeds{inner}}, &nested{embeds{inner}}, nestedPointer{&embeds{inner}},
		generic[int]{inner}, &generic[*closer]{inner}, &nestedGeneric{generic[string]{inner}},
		&shallowerOfTwo{Closer: inner}, struct{ io.Closer }{inner}, &embeds{&embeds{inner}},
	}
}

func overridersOf(inner io.Closer, note func()) []io.Closer {
	own := ownPointer{inner, note}
	return []io.Closer{
		&own, ownValue(own), new(ownValue(own)), new(ownGeneric[int](own)), new(ownGeneric[*closer](own)),
		ownGenericValue[string](own), new(ownGenericValue[any](own)),
		&aroundOwn{own}, aroundOwnGeneric{new(ownGeneric[int](own))}, &deepOwn{aroundOwn{own}}, &ownAboveOwn{own}, embeds{&own},
	}
}

func provided(c io.Closer) inject.Registration { return inject.Provide(func() io.Closer { return c }) }

func decorate[T any](wrap func(T) T) inject.Registration {
	return inject.Decorate(func(_ context.Context, inner T) (T, error) { return wrap(inner), nil })
}

func TestAMethodOfANilEmbeddedFieldIsNotCalled(t *testing.T) {
	for _, c := range append(promotersOf(nil), &embedsPointer{}, &embedsFunc{}, nestedPointer{}, &embeds{(*closer)(nil)}) {
		assert.NoError(t, vernaltest.New(t, provided(c)).Stop(t.Context()), "%T", c)
	}
	type (
		noService struct{ lifecycle.Service }
		noInit    struct{ lifecycle.Initializer }
		noDestroy struct{ *part }
	)
	startAndStop(t, inject.Struct[embeds](), inject.Struct[noService](), inject.Struct[noInit](), inject.Struct[noDestroy]())
}

func TestAPromotedCloseIsCalledOnce(t *testing.T) {
	var inner closer
	for _, c := range promotersOf(&inner) {
		inner.calls = nil
		startAndStop(t, provided(c))
		assert.Len(t, inner.calls, 1, "%T", c)
	}
}

func TestAnOwnCloseIsCalledBesideANilEmbeddedField(t *testing.T) {
	var calls int
	for _, c := range overridersOf(nil, func() { calls++ }) {
		calls = 0
		startAndStop(t, provided(c))
		assert.Equal(t, 1, calls, "%T", c)
	}
}

func TestTheStandardFilesStayOpen(t *testing.T) {
	type console struct{ *os.File }
	for _, standard := range []**os.File{&os.Stdin, &os.Stdout, &os.Stderr} {
		file, err := os.Create(filepath.Join(t.TempDir(), "standard"))
		require.NoError(t, err)
		parts := []inject.Registration{
			inject.Provide(func() io.Writer { return file }),
			inject.Provide(func() *os.File { return file }),
			inject.Provide(func() *console { return &console{file} }),
			inject.Provide(func() console { return console{file} }),
			inject.Module("", provided(file), decorate(func(c io.Closer) io.Closer { return &embeds{c} })),
		}
		for _, c := range promotersOf(file) {
			parts = append(parts, provided(c))
		}
		func() {
			defer func(was *os.File) { *standard = was }(*standard)
			*standard = file
			for _, p := range parts {
				startAndStop(t, p)
			}
		}()
		_, err = file.WriteString("still open")
		require.NoError(t, err)

		startAndStop(t, provided(file))
		assert.ErrorIs(t, file.Close(), os.ErrClosed, "any other file is closed")
	}
}

type buffered struct{ *bufio.Writer }

func (b buffered) Close() error { return b.Flush() }

func TestADecoratorsBufferIsFlushedBeforeTheFileIsClosed(t *testing.T) {
	name := filepath.Join(t.TempDir(), "log")
	app := vernaltest.New(t,
		inject.Provide(func() (io.Writer, error) { return os.Create(filepath.Clean(name)) }),
		decorate(func(w io.Writer) io.Writer { return buffered{bufio.NewWriter(w)} }))
	w, err := inject.Get[io.Writer](t.Context(), app)
	require.NoError(t, err)
	_, err = io.WriteString(w, "last words")
	require.NoError(t, err)
	require.NoError(t, app.Stop(t.Context()))
	written, err := os.ReadFile(filepath.Clean(name))
	require.NoError(t, err)
	assert.Equal(t, "last words", string(written))
}

func TestAWrappersOwnCloseComesFirstAndAPromotedOneRunsOnce(t *testing.T) {
	var original closer
	note := func(what string) func() { return func() { original.calls = append(original.calls, what) } }
	closes := func(parts ...inject.Registration) string {
		original.calls = nil
		startAndStop(t, parts...)
		return strings.Join(original.calls, ", ")
	}
	wrappedIn := func(wrapper io.Closer) inject.Registration {
		return decorate(func(io.Closer) io.Closer { return wrapper })
	}
	for _, wrapper := range append(promotersOf(&original), &original, &embedsPointer{&original}) {
		assert.Equal(t, "Close", closes(provided(&original), wrappedIn(wrapper)), "%T", wrapper)
	}
	for _, wrapper := range overridersOf(&original, note("wrapper")) {
		assert.Equal(t, "wrapper, Close", closes(provided(&original), wrappedIn(wrapper)), "%T", wrapper)
	}

	own := func(name string) inject.Registration {
		return decorate(func(c io.Closer) io.Closer { return &ownPointer{c, note(name)} })
	}
	promoting := func() inject.Registration { return decorate(func(c io.Closer) io.Closer { return embeds{c} }) }
	assert.Equal(t, "outer, inner, Close", closes(provided(&original), own("inner"), own("outer")))
	assert.Equal(t, "inner, Close", closes(provided(&original), own("inner"), promoting()))
	assert.Equal(t, "outer, Close", closes(provided(&original), promoting(), own("outer")))

	assert.Empty(t, closes(inject.Instance(&original), own("wrapper")))
	assert.Empty(t, closes(inject.Provide(func() io.Closer { return &original }, lifecycle.Unmanaged()), own("wrapper")))
	hook := lifecycle.OnDestroy(func(c *closer, _ context.Context) error { return c.Close() })
	assert.Equal(t, "wrapper, Close", closes(inject.Instance(&original, hook), own("wrapper")))
}

type (
	// Base is exported, as a base in a package of its own is.
	Base       struct{ closed int }
	Repository struct{ Base }
	Catalogue  struct{ Base }
	Holder     struct{ *Repository }
)

func (b *Base) Close() error { b.closed++; return nil }

func TestStructsThatShareABaseByValueAreEachClosed(t *testing.T) {
	var (
		repository Repository
		catalogue  Catalogue
	)
	newRepository := inject.Provide(func() *Repository { return &repository })
	startAndStop(t, newRepository, inject.Provide(func(*Repository) *Catalogue { return &catalogue }))
	assert.Equal(t, "1 1", fmt.Sprint(repository.closed, catalogue.closed))

	err := vernal.New(newRepository, inject.Provide(func(r *Repository) *Holder { return &Holder{r} })).Validate()
	assert.ErrorIs(t, err, inject.ErrInvalid, "an embedded component is still refused")
}
