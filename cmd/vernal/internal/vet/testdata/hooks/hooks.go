package hooks

import (
	"context"

	"github.com/vernal-go/vernal/cmd/vernal/internal/vet/testdata/hooks/parts"
	"github.com/vernal-go/vernal/inject"
)

var _ = inject.Module("",
	inject.Struct[Server](), inject.Struct[Half](), inject.Provide(NewClient), inject.Struct[Typo](), inject.Struct[Pool](),
	inject.Struct[parts.Cache](), // want `never calls parts.Cache.Destroy`
)

type Server struct{}

func (*Server) Start(context.Context) error { return nil }
func (*Server) Stop() error                 { return nil } // want `a service has Stop\(context.Context\) error, and this lacks the context`

type Half struct{}

func (*Half) Start(context.Context) error { return nil } // want `a service also has Stop`

type Client struct{}

func NewClient() *Client { return nil }

func (*Client) Close(context.Context) error { return nil } // want `Close is a hook only without a context`

type Typo struct{}

func (*Typo) Destory(context.Context) error { return nil } // want `did you mean Destroy`

type Pool struct{}

func (*Pool) Shutdown() error { return nil } // want `lacks the context`
