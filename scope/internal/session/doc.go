// Package session keeps visitors' sessions, in [Memory] or [Stored], behind one [Backend].
// Each request reaches its session through a [Handle], and knows nothing of where that is.
//
// # The protocol
//
// A session has an identity that never changes, and one valid token, which is the
// cookie's value. A renewal replaces the token, and an end revokes the identity, so
// it also reaches a token that a concurrent renewal has issued. Each lookup first
// asks whether the request's token is still valid.
//
// Components in memory are shared by pointer, and a pointer cannot be taken back. So a
// request that has looked one up is cut off when its token is replaced.
//
// Stored components are copies. A request writes the fields that it changed into the
// latest record, and replaces that record only if it is still the latest. A field that
// another request has changed meanwhile is a conflict. Requests that are meant to change
// something take a lock first, which spares them conflicts. Nothing else depends on
// the lock, so it may expire, or be done without.
//
// A request trusts what it has read of a store for a few milliseconds, and whoever
// revokes a token waits that long before it reports success. So most requests read the
// store once, and none goes on with a token whose revocation has been reported.
//
// # The entries in a store
//
//	<token>          the record
//	<token>.revoked  the token is worthless; only one renewal can add this
//	<id>.ended       the session is over, under each of its tokens
//	<token>.lock     a request is changing the session
//	<token>.changed  in a plain store, the record as it was last changed
//	<key>.claim      in a plain store, who last tried to add that key
//
// Release 00dccd7 knows the first two, and its instances may share the store.
package session
