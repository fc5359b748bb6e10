// Package shape reads users' types: which fields of a struct ask to be filled, and what
// a function takes and gives. It also sets those fields and calls those functions, so
// that the other steps need know nothing of how a type is laid out.
package shape
