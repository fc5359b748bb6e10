package scope

import "time"

// A SessionStore keeps sessions outside the process, so that they outlast it and all
// instances of an app share them. It must be safe for concurrent use.
//
// The methods are those of the Store of github.com/alexedwards/scs, so its stores fit.
// One that also has FindCtx, CommitCtx and DeleteCtx, as scs's CtxStore does, is called
// by those. These methods cannot write on a condition, so of two instances that change a
// session at the same moment one may lose its change. The store of sqldb.Sessions has
// further methods, and loses none.
type SessionStore interface {
	// Find returns what was last committed under the token. A token that is unknown,
	// deleted or past its expiry is not found, which is no error.
	Find(token string) (data []byte, found bool, err error)
	// Commit keeps the data until the expiry, in place of any that the token has.
	Commit(token string, data []byte, expiry time.Time) error
	// Delete forgets the token. An unknown one is no error.
	Delete(token string) error
}
