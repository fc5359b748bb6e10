package shop

type Checkout struct {
	Next *Checkout `injekt:""`
}
