package icu

import (
	"sync"
	"sync/atomic"
)

// cacheSize bounds each cache, since its keys may come from a request.
const cacheSize = 1024

// A Cache remembers the results of a pure function. When it is full it starts anew.
// The zero Cache is empty, and safe for concurrent use.
type Cache[V any] struct {
	known sync.Map
	size  atomic.Int32
}

// Get returns the value for a key, which compute makes if it is not known.
func (c *Cache[V]) Get(key string, compute func() V) V {
	if found, ok := c.known.Load(key); ok {
		value, _ := found.(V)
		return value
	}
	if c.size.Add(1) > cacheSize {
		c.size.Store(1)
		c.known.Clear()
	}
	value := compute()
	c.known.Store(key, value)
	return value
}
