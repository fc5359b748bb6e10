package orphan

type T struct{}
