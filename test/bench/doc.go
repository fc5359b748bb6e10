// Package bench compares Vernal with its peers. docs/benchmarks.md has the method
// and the results.
package bench

//go:generate go run ./gen
//go:generate go tool vernal gen .
