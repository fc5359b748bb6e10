package wrappers

import (
	"bufio"
	"context"
	"io"
	"os"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

type (
	passing  struct{ next io.WriteCloser }
	flushing struct {
		*bufio.Writer
		next io.WriteCloser
	}

	Queue interface {
		Push()
		Close() error
	}
	counted struct{ Queue }
)

func (p *passing) Write(data []byte) (int, error) { return p.next.Write(data) }
func (p *passing) Close() error                   { return p.next.Close() }
func (f flushing) Close() error                   { return f.Flush() }
func (c counted) Close() error                    { return c.Queue.Close() }

func pass(_ context.Context, w io.WriteCloser) (io.WriteCloser, error) { return &passing{w}, nil }

var Module = inject.Module("wrappers",
	inject.Provide(func() (*os.File, error) { return os.Create("log") }),
	inject.Decorate(pass), // want `the Close of the wrapper \*passing calls that of the component.*ClosedByWrapper`
	inject.DecorateWith(func(w io.WriteCloser) io.WriteCloser { return flushing{bufio.NewWriter(w), w} }),

	inject.Provide(func() Queue { return nil }, lifecycle.ClosedByWrapper()),
	inject.DecorateWith(func(q Queue) Queue { return counted{q} }),
)
