package fxbridge

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"

	"go.uber.org/fx"

	"github.com/vernal-go/vernal/lifecycle"
)

// ExitCode returns the code with which a program is to exit after the error of its Run: 0 for
// nil, the fx.ExitCode that was given to an fx.Shutdowner, and otherwise 1.
func ExitCode(err error) int {
	if code, ok := errors.AsType[exitError](err); ok {
		return int(code)
	}
	if err != nil {
		return 1
	}
	return 0
}

type exitError int

func (code exitError) Error() string {
	return fmt.Sprintf("shut down with the exit code %d", int(code))
}

// A shutdowner is an fx.Shutdowner. As in fx, the first call counts, and one during the start
// lets the start finish.
type shutdowner struct {
	mu      sync.Mutex
	exit    lifecycle.Exit
	started bool
	called  bool
	cause   error
}

func (s *shutdowner) bind(exit lifecycle.Exit) fx.Shutdowner {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.exit = exit
	return s
}

func (s *shutdowner) Shutdown(opts ...fx.ShutdownOption) error {
	s.mu.Lock()
	first := !s.called
	if first {
		s.called, s.cause = true, causeIn(opts)
	}
	due := first && s.started
	s.mu.Unlock()
	if due {
		s.exit(s.cause)
	}
	return nil
}

func (s *shutdowner) allow(context.Context) error {
	s.mu.Lock()
	s.started = true
	due := s.called
	s.mu.Unlock()
	if due {
		s.exit(s.cause)
	}
	return nil
}

// causeIn reads the exit code, for which fx has no accessor.
func causeIn(opts []fx.ShutdownOption) error {
	var code exitError
	for _, opt := range opts {
		if reflect.TypeOf(opt) == reflect.TypeOf(fx.ExitCode(0)) {
			code = exitError(reflect.ValueOf(opt).Int())
		}
	}
	if code == 0 {
		return nil
	}
	return code
}
