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

type Orders interface {
	// vernal:transactional requires-new read-only // want `plain comment`
	Put()
	//Vernal:transactional off // want `plain comment`
	Find()
	//vernl:cached // want `plain comment`
	Count()
	// vernal:cached is not meant here.
	//	vernal:cached
	// kernel:cached
	List()
	//nolint:vernal // it is switched off
	// vernal:audited high
	Drop()
}
