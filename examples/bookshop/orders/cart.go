package orders

import (
	"maps"
	"sync"
)

const maxCopies = 99

// Items are numbers of copies, by the book's ID.
type Items map[string]int

// A Cart belongs to one visitor's session, whose requests may come at the same time.
type Cart struct {
	mu    sync.Mutex
	items Items
}

// Add puts one more copy in.
func (c *Cart) Add(book string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.items == nil {
		c.items = Items{}
	}
	c.items[book] = min(c.items[book]+1, maxCopies)
}

// Remove takes all copies of a book out.
func (c *Cart) Remove(book string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.items, book)
}

// Items returns what is in the cart.
func (c *Cart) Items() Items {
	c.mu.Lock()
	defer c.mu.Unlock()
	return maps.Clone(c.items)
}

// Spend empties the cart if buy succeeds. A second click on the button waits for the
// first, and then finds nothing to buy.
func (c *Cart) Spend(buy func(Items) error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	err := buy(c.items)
	if err == nil {
		c.items = nil
	}
	return err
}
