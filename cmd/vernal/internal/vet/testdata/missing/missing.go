package missing

//vernal:component // want `has directives and no vernal_gen.go`
type T struct{}

var _ = Components
