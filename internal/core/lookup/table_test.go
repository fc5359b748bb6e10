package lookup_test

import (
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/vernal-go/vernal/internal/core/lookup"
)

func TestATableKeepsAsManyPlansAsItHasRoomFor(t *testing.T) {
	var table lookup.Table[int]
	typ := reflect.TypeFor[string]()
	for n := range 200 {
		assert.Equal(t, n, *table.Add(typ, []string{strconv.Itoa(n)}, &n, 100))
	}
	assert.Equal(t, 99, *table.Find(typ, []string{"99"}))
	assert.Nil(t, table.Find(typ, []string{"100"}))
	assert.Nil(t, table.Find(reflect.TypeFor[int](), []string{"99"}))
	assert.Len(t, slices.Collect(table.All), 100)
}
