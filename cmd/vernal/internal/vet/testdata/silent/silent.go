// Package silent has mistakes that both vet and the running app see, and code that only
// looks like them.
package silent

import (
	"context"
	"io"
	"log/slog"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
)

var Mistakes = inject.Module("",
	inject.Provide(NewReader),
	inject.Provide(func() Plain { return Plain{N: 1} }), // want `silent.Plain.Log: nothing fills this tagged field, because the constructor returns the struct by value`
	inject.Instance(&Plain{N: 1}, inject.Name("given")), // want `silent.Plain.Log: .* an Instance is taken as it is`
	inject.Struct[Outer](),                              // want `silent.Outer.Deps.Log: .* it lies in the field Deps`
	inject.Struct[Ported](),
	inject.Provide(func(Params) string { return "" }),
	inject.Provide(func() Value { return Value{} }), // want `never calls silent.Value.Init: it has a pointer receiver`
	inject.Struct[Service](perRequest),              // want `only a singleton is a service, and this has the scope request`
	inject.Struct[Stopper](),
)

var Sound = inject.Module("",
	inject.Provide(func(log *slog.Logger) io.Reader { return io.Reader(newReader(log)) }, inject.Name("a")),
	inject.Provide(func() io.Writer { w := new(writer); w.setLog(slog.Default()); return w }),
	inject.Provide(NewReader, inject.Unfilled(), inject.Name("b")),
	inject.Provide(func() Plain { return Plain{slog.Default(), 0} }),
	inject.Provide(func() *Plain { return &Plain{} }, inject.Name("c")),
	inject.Provide(func(p *Plain) any { return p }, inject.Args("c")),
	inject.Instance(Stopper{}, inject.Name("d")),
	inject.Struct[Stopper](inject.Options(lifecycle.Unmanaged()), inject.Name("e")),
	inject.Struct[Service](),
)

var perRequest = inject.Options(scope.Request)

type base struct {
	Log *slog.Logger `inject:""`
}

type reader struct {
	base
	Spare io.Writer `inject:",optional"`
	Limit int       `value:"${limit:0}"`
}

func (*reader) Read([]byte) (int, error) { return 0, io.EOF }

func NewReader() (r io.Reader, err error) {
	r = &reader{} // want `silent.reader.Log: .* declared to return the interface io.Reader`
	return
}

func newReader(log *slog.Logger) *reader { return &reader{base: base{log}} }

type writer struct {
	Log *slog.Logger `inject:""`
}

func (*writer) Write([]byte) (int, error) { return 0, nil }
func (w *writer) setLog(log *slog.Logger) { w.Log = log }

type Plain struct {
	Log *slog.Logger `inject:""`
	N   int
}

type Outer struct {
	Deps    base
	Skipped base `inject:"-"`
}

type Ported struct {
	Log *slog.Logger `autowired:""` // want `the tag key autowired is another container's`
	Out io.Writer    `injekt:""`    // want `did you mean inject`
}

type NoComponent struct {
	Log *slog.Logger `do:""`
}

type Params struct {
	Log  *slog.Logger `inject:""`
	Name string       // want `silent.Params.Name: the field has no tag`
	Own  string       `inject:"-"`
}

type Value struct{}

func (*Value) Init(context.Context) error { return nil }

type Service struct{}

func (*Service) Start(context.Context) error { return nil }
func (*Service) Stop(context.Context) error  { return nil }

type Stopper struct{}

func (Stopper) Stop() {} // want `only a service is stopped`
