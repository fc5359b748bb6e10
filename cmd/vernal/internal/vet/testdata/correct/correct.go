package correct

import (
	"container/list"
	"context"
	"net/http"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/proxy"
)

// T has tags of other libraries, and the line that follows is prose about
// vernal:component and what it does.
//
//vernal:component
type T struct {
	A int    `inject:" db , region=eu , optional "`
	B int    `inject:"-" json:"b"`
	C int    `inject:",regional,notional,options,optionalDB"`
	D string `value:"\\${literal} ${a:${b:x}} #{1 + 2}"`
	E int    `valid:"required" values:"a,b" validate:"min=1"`
	F int    `not well formed`
	G int    `injects:"x"`
	H int    `json:"value" yaml:"inject"`
}

func (*T) Init(context.Context) error { return nil }
func (*T) Close()                     {}
func (*T) Shutdown()                  {}
func (*T) Stop()                      {}
func (*T) Destroy(id int) error       { return nil }

//vernal:component
type FakeT struct{}

type Declared struct{}

func (*Declared) Init()                       {}
func (*Declared) Start(context.Context) error { return nil }

type Loose struct {
	T *T `inject:""`
}

func (*Loose) Init() error { return nil }

type Plugin struct {
	T *T `inject:""`
}

func (*Plugin) Init() error { return nil }

func load(p interface{ Init() error }) error { return p.Init() }

type NoComponent struct{}

func (NoComponent) Init() {}

func Register[S, F any](ctor F, other any, pointcut string, selectors ...string) inject.Registration {
	return inject.Module("",
		inject.Tag("injects", nil),
		inject.Struct[S](), inject.Provide(ctor), inject.Provide(other),
		inject.Struct[http.Server](inject.Field("Addr", "${addr}")), inject.Provide(list.New),
		inject.Provide(func(context.Context, int, ...string) (*T, error) { return nil, nil }, inject.Args("${n:1}", ",fast")),
		inject.Provide(func() int { return 0 }, inject.Args(selectors...)),
		inject.Struct[Declared](
			lifecycle.OnRun((*Declared).Start),
			lifecycle.OnInit(func(d *Declared, _ context.Context) error { d.Init(); return nil })),
		inject.Struct[Loose](lifecycle.Unmanaged()),
		inject.Replace(1, "db", ",fast"), inject.Replace(1, selectors...),
		proxy.Around(pointcut, nil), proxy.Around("execution(Store.*) && !directive(quiet)", nil),
	)
}
