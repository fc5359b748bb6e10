// Package tags is the grammar of Vernal's struct tags, as plain data.
//
//	inject:"[name][,qualifier]...[,optional]"
//	value:"literal text, ${key:default} and #{expression}"
//
// A qualifier is a word or key=value. The word optional is reserved, spaces
// around the parts do not count, and inject:"-" skips the field.
//
// Applications have no need of this package. It serves tools that must read
// tags exactly as the container does.
package tags
