package stale

//vernal:component lazy // want `vernal_gen.go is stale: run vernal gen`
type T struct{}
