// Package stress runs random apps through random troubles.
package stress

//go:generate go tool vernal gen

// A Node is how the components of a random graph hold each other.
//
//vernal:proxy
type Node interface {
	// Self returns the instance behind any proxy.
	Self() any
}
