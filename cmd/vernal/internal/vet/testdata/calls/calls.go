package calls

import (
	"context"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
)

type T struct{}

func New() *T                       { return nil }
func Needs(context.Context, int) *T { return nil }

const unclosed = "execution(Save"

var _ = inject.Module("",
	inject.Struct[*T](),                              // want `not a pointer: write inject.Struct\[T\]`
	inject.Struct[error](),                           // want `error is none`
	inject.Provide(New()),                            // want `a constructor is a function, and this is a \*T`
	inject.Provide(nil),                              // want `a constructor is a function`
	inject.Provide(func() {}),                        // want `returns nothing`
	inject.Provide(func() error { return nil }),      // want `first result is an error`
	inject.Provide(Needs, inject.Args("", "db")),     // want `has 2 selectors, and the constructor has parameters for 1`
	inject.Provide(Needs, inject.Args("${n")),        // want `never closed`
	inject.Provide(New, inject.Field("N", "a b")),    // want `one word`
	inject.Provide(New, inject.Name("a", "")),        // want `a name is empty`
	inject.Provide(New, inject.Qualifier("region=")), // want `needs both a key and a value`
	inject.Replace(1, ",optoinal"),                   // want `did you mean ",optional"`
	proxy.Around(unclosed, nil),                      // want `never closed`
	proxy.After("exection(Save)", nil),               // want `execution`
	proxy.Annotate[T]("", " cached"),                 // want `cannot be the name of a directive`
)

var _, _ = inject.Get[*T](nil, nil, "optional") // want `with a comma first`
