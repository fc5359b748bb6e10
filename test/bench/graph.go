package bench

import "github.com/samber/do/v2"

// A node is the form of each of the graph's 1,000 types.
type node struct{ a, b, c any }

type n000 node

// made counts the calls of the constructors.
var made int

// An entry is a constructor, in the forms that the containers take.
type entry struct {
	ctor any
	do   func(do.Injector)
}

func of[N, A, B, C any](ctor func(A, B, C) N) entry {
	return entry{ctor, func(i do.Injector) {
		do.Provide(i, func(i do.Injector) (N, error) {
			return ctor(do.MustInvoke[A](i), do.MustInvoke[B](i), do.MustInvoke[C](i)), nil
		})
	}}
}

var graph = append([]entry{{func() *n000 { return &n000{} }, func(i do.Injector) { do.ProvideValue(i, &n000{}) }}}, nodes...)

// A pair is nil pointers to a type and to an interface that it alone has.
type pair struct{ impl, face any }

// pairs is empty until go generate has written faces_gen.go, which is too large to keep.
var pairs []pair
