// Package sample is a package as it stood at release 90f887b, with the file that the
// generator wrote for it then. That file must never be written anew.
package sample

import (
	"context"
	htmltemplate "html/template"
	"io"
	"text/template"

	tenancy "github.com/vernal-go/vernal/cmd/vernal/internal/sample/clash/context"
	"github.com/vernal-go/vernal/cmd/vernal/internal/sample/other"
)

// An Order is an argument.
type Order struct{ Cents int }

// Store has each shape of method.
//
//vernal:proxy
type Store interface {
	other.Auditor
	io.Closer

	//vernal:transactional timeout=5s "two words"
	Save(ctx context.Context, order Order) (id int, err error)
	Sum(ctx context.Context, base int, more ...int) int
	Split(string, int) (string, string)
	Touch() //vernal:cheap
}

// target and proxy are names that generated code would like for itself.
type (
	target struct{ n int }
	proxy  int
)

// Awkward has each clash of names.
//
//vernal:proxy
type Awkward interface {
	Dispatcher() string
	Direct(p, ok, call, err, ctx, context int) (Call, Invoke int)
	Run(_ context.Context, _ target, target proxy, a, A int) (first error, n int) // an error that is not last is an ordinary result
	Render(tenancy.Context, *template.Template, *htmltemplate.Template, func(...any) error) error
	hidden(_x, 名 <-chan int) bool // names that have no capital
}

// Repo gets a wrapper for each instance that the package uses.
//
//vernal:proxy
//vernal:repository
type Repo[T any] interface {
	//vernal:cached
	Find(ctx context.Context, id int) (T, error)
	Last() T
}

// Finder uses an instance of Repo only through an instance of its own.
type Finder[T any] struct {
	Repo Repo[T] `inject:""`
}

// OrderFinder brings about Repo[Order].
//
//vernal:component profile=orders
type OrderFinder = Finder[Order]

// FailureRepo is an instance whose method Last returns an error.
//
//vernal:proxy
type FailureRepo = Repo[error]

// NameRepo is a type of its own.
//
//vernal:proxy
type NameRepo Repo[string]

// Reader is of another module.
//
//vernal:proxy
type Reader = io.Reader
