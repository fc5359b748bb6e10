package pricing

import (
	"errors"

	"github.com/vernal-go/vernal/examples/bookshop/money"
)

// BulkDiscount rewards buying several books.
type BulkDiscount struct {
	From    int `default:"3"`
	Percent int `default:"10"`
}

// Validate is called before the app starts.
func (d *BulkDiscount) Validate() error {
	if d.Percent < 0 || d.Percent > 100 {
		return errors.New("percent must be between 0 and 100")
	}
	return nil
}

// Adjust implements Rule.
func (d *BulkDiscount) Adjust(q Quote) Adjustment {
	if q.Copies < d.From {
		return Adjustment{}
	}
	return Adjustment{"pricing.bulk", -q.Total * money.Cents(d.Percent) / 100}
}

// Shipping is charged on small orders.
type Shipping struct {
	Cents    money.Cents `default:"390"`
	FreeFrom money.Cents `default:"4000"`
}

// Adjust implements Rule.
func (s *Shipping) Adjust(q Quote) Adjustment {
	if q.Copies == 0 || q.Total >= s.FreeFrom {
		return Adjustment{}
	}
	return Adjustment{"pricing.shipping", s.Cents}
}
