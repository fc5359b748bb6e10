// Package foreign has constructors written for wire, dig and fx.
package foreign

import (
	"context"
	"io"
	"log/slog"

	"go.uber.org/dig"

	"github.com/vernal-go/vernal/inject"
)

// Each of the Mistakes fails validation by itself.
var Mistakes = []inject.Registration{
	inject.Provide(func() (*T, error, func()) { return nil, nil, nil }),  // want `error is its last result`
	inject.Provide(func() (func(), *T) { return nil, nil }),              // want `one clean-up function, after its components`
	inject.Provide(func() (*T, func(), func()) { return nil, nil, nil }), // want `one clean-up function`
	inject.Invoke(func(log *slog.Logger) *T { return nil }),              // want `may return nothing but an error`
	inject.Invoke(1), // want `this takes a function, and not a int`
	inject.DecorateWith(func(_ *T, log *slog.Logger) *slog.Logger { return log }), // want `a decorator is a`
	inject.Struct[T](inject.Method((*Pool).SetLog)),                               // want `is called on a \*foreign.Pool, and the component is a \*foreign.T`
	inject.Struct[T](inject.Method((*T).Count)),                                   // want `a setter returns nothing but`
	inject.Struct[T](inject.Method((*T).SetLog, "", "")),                          // want `Method has 2 selectors`
	inject.Struct[T](inject.Method(new(T).Count)),                                 // want `takes a method expression`
	inject.Provide(func() Pool { return Pool{} }, inject.Method(func(Pool) {})),   // want `on a copy`
	inject.Invoke(func(BadIn) {}),
	inject.Invoke(func(Doubtful) {}),
	inject.Provide(func() (out Soft) { return }),
	inject.Provide(func() (out Flat) { return }),
	inject.Provide(func() (out Failing) { return }),
}

var Sound = inject.Module("",
	inject.Provide(func() (*Pool, *T, func() error, error) { return &Pool{}, &T{}, nil, nil }, inject.Method((*T).SetLog)),
	inject.Provide(func() (*Client, func()) { return &Client{}, func() {} }),
	inject.Provide(func() func() { return func() {} }),
	inject.Provide(func() Out { return Out{Main: io.Discard} }),
	inject.Invoke(func(context.Context, In) error { return nil }),
	inject.DecorateWith(func(_ context.Context, log *slog.Logger, _ *Client) (*slog.Logger, error) { return log, nil }),
)

type T struct{}

func (t *T) SetLog(*slog.Logger) *T { return t }
func (*T) Count() int               { return 0 }

type Pool struct{}

func (*Pool) SetLog(*slog.Logger) {}

// Client has a method that its clean-up function would call.
type Client struct{}

func (*Client) Close(context.Context) error { return nil }

type In struct {
	dig.In `ignore-unexported:"true"`
	Main   io.Writer    `name:"main"`
	All    []io.Reader  `group:"readers,soft"`
	Spare  io.Seeker    `optional:"true"`
	Log    *slog.Logger `inject:""`
	Client *Client
	own    int
}

type Out struct {
	dig.Out
	Main io.Writer   `name:"main"`
	All  []io.Reader `group:"readers,flatten"`
}

type Nested struct {
	dig.In
	Log *slog.Logger `optional:"yes"` // want `foreign.Nested.Log: optional:"yes" is neither`
}

type BadIn struct {
	Nested
	A []int `gruop:"a"`         // want `did you mean group`
	B int   `group:"b"`         // want `a group is taken as a slice`
	C []int `group:"c,flatten"` // want `flatten belongs in a dig.Out`
	d int   // want `fills only exported fields`
}

type Doubtful struct {
	dig.In `ignore-unexported:"maybe"` // want `neither true nor false`
}

type Soft struct {
	dig.Out
	A int `group:"a,soft"` // want `soft belongs in a dig.In`
}

type Flat struct {
	dig.Out
	A int `group:"a,flatten"` // want `flatten gives the members of a slice`
}

type Failing struct {
	dig.Out
	Err error // want `an error is returned beside the struct`
}
