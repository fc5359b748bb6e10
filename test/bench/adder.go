package bench

import "context"

// An Adder is the interface that advice is measured on.
//
//vernal:proxy
type Adder interface {
	Add(ctx context.Context, a, b int) (int, error)
}

type adder struct{}

func (*adder) Add(_ context.Context, a, b int) (int, error) { return a + b, nil }
