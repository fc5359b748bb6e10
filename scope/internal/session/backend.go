package session

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/scopes"
)

var (
	// ErrTooMany means that no further session fits into memory.
	ErrTooMany = errors.New("too many sessions")
	// ErrConflict means that a change cannot be kept without losing another request's.
	ErrConflict = errors.New("another request has changed the same field meanwhile")
	// ErrRevoked means that the session which a request was using is out of its reach.
	ErrRevoked = fmt.Errorf("%w: another request has ended or renewed it", errSessionEnded)

	errSessionEnded = scopes.Session.Ended()
	errRequestEnded = scopes.Request.Ended()
	errTooLate      = fmt.Errorf("%w: the response has begun, so the session's cookie cannot be sent\n"+
		"use the session before writing the response", scopes.ErrInactive)
)

// A Backend keeps the sessions of one app. It is safe for concurrent use.
type Backend interface {
	// Open returns a request's handle, which the caller must close. It does not block.
	Open(Arrival) Handle
}

// An Arrival is what a backend knows of a request.
type Arrival struct {
	Caller Caller
	// Tokens are the values of the session's cookies. A browser has one for each domain
	// and path that has set one.
	Tokens []string
	Time   time.Time
	// Unsafe is set if the method is meant to change something.
	Unsafe bool
}

// A Caller is the context of a request.
type Caller interface {
	context.Context
	// CutOff keeps the request from passing on anything more. Another request calls it,
	// so it must not block.
	CutOff()
}

// A Handle is one request's access to its session. It is not safe for concurrent use.
// Its methods take the context of the call, which may have a transaction.
//
// A request whose token is revoked before it first uses the session has none, and may
// start one. One that has used it gets [ErrRevoked] from then on, since a blank session
// in its place could pass for the one that a guard has checked.
type Handle interface {
	// Exists reports whether the request has a live session, and starts none.
	Exists(context.Context) (bool, error)
	// Instances returns the session's components in memory, and starts it if need be.
	Instances(context.Context) (*inject.Store, error)
	// Renew replaces the session's token.
	Renew(context.Context) error
	// End ends the session that the request came with, whatever token it has by now,
	// and any that the request has started.
	End(context.Context) error
	// Seal is called once, before the response begins. It saves the changes if they are
	// to be kept, and returns the token that the visitor is to get, if any. An empty
	// one deletes the cookie. With an error the request must fail, and still send that.
	Seal(keep bool) (token *string, err error)
	// Finish saves what has changed since Seal.
	Finish() error
	// Close gives up all that the request holds, and returns the errors of destroy hooks.
	Close() error
}

// A StoringHandle also has copies of stored components.
type StoringHandle interface {
	Handle
	// Copies returns the request's own instances of the stored components.
	Copies(context.Context) (*inject.Store, error)
	// Restore fills a new instance from the session, and watches it for changes.
	Restore(layout *Layout, instance reflect.Value) error
	// Follow is told what consumers get for that instance. If a decorator has put a copy
	// in its place, the copy is watched.
	Follow(layout *Layout, decorated reflect.Value)
}
