// Package registered holds the conversions that users register with config.Converter.
// config.Converters is defined as a [Table], so that package bind can ask which types have
// one without a method that would have to be supported for good.
package registered

import (
	"maps"
	"reflect"
)

// A ParseFunc sets a target of its type.
type ParseFunc = func(text string, target reflect.Value) error

// A Table has at most one conversion for each type. A nil one has none.
type Table struct{ byType map[reflect.Type]ParseFunc }

// For returns the conversion to exactly that type, or nil.
func (t *Table) For(typ reflect.Type) ParseFunc {
	if t == nil {
		return nil
	}
	return t.byType[typ]
}

// Reset leaves the table with the conversions of its parent, which may be nil.
func (t *Table) Reset(parent *Table) {
	t.byType = map[reflect.Type]ParseFunc{}
	if parent != nil {
		maps.Copy(t.byType, parent.byType)
	}
}

// Set replaces the conversion to a type. The table must have been [Table.Reset].
func (t *Table) Set(typ reflect.Type, parse ParseFunc) { t.byType[typ] = parse }
