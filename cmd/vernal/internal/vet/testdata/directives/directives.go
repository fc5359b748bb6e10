package directives

type Store interface {
	Get() //vernal:proxi // want `did you mean //vernal:proxy`
}

//vernal:component name=a primry // want `did you mean "primary"`
type A struct{}

// vernal:component // want `no space after the slashes`
type B struct{}

//vernal:proxy // want `C is no interface`
type C struct{}
