package remote

import "errors"

// The ways in which a call fails other than by a declared error, for [errors.Is].
var (
	// ErrTransport means that no answer of the service arrived, or none that could be
	// read. The method may or may not have run.
	ErrTransport = errors.New("no answer from the service")
	// ErrRefused means that the method has not run: the caller is not authenticated, the
	// arguments are too large or do not fit, the server lacks the method or is stopping.
	ErrRefused = errors.New("the call was refused")
	// ErrFailed means that the method returned an error that is not declared, or
	// panicked. The text has a reference to the record in the server's log.
	ErrFailed = errors.New("the service failed")
)

// Errors declares the sentinel errors that cross the wire, each under a code that
// both ends agree on. An error that wraps one arrives as the bare sentinel, since the
// words around it may be internal.
type Errors map[string]error
