package orders

import "crypto/rand"

const maxCopies = 99

// Items are numbers of copies, by the book's ID.
type Items map[string]int

// A Cart is stored with one visitor's session. Each request has a copy of its own, so
// it needs no lock.
type Cart struct {
	Items Items
	// Order is the ID that an order of these very items gets. Two clicks on the button may
	// reach two instances, and the database then refuses the second.
	Order string
}

// Add puts one more copy in.
func (c *Cart) Add(book string) {
	if c.Items == nil {
		c.Items = Items{}
	}
	c.Items[book], c.Order = min(c.Items[book]+1, maxCopies), newOrderID()
}

// Remove takes all copies of a book out.
func (c *Cart) Remove(book string) {
	if c.Items[book] > 0 {
		delete(c.Items, book)
		c.Order = newOrderID()
	}
}

// Empty takes everything out.
func (c *Cart) Empty() { *c = Cart{} }

func newOrderID() string { return rand.Text()[:10] }
