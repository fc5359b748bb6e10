package mocks

import (
	"bytes"
	"io"
	"testing"

	"github.com/vernal-go/vernal/vernaltest"
)

type base struct {
	Spaced *bytes.Buffer `mock: ""` // want `does not parse`
}

func TestMistakes(t *testing.T) {
	var f struct {
		base
		Bare     *bytes.Buffer `mock`              // want `does not parse`
		Both     *bytes.Buffer `inject:"" mock:""` // want `both inject and mock`
		Words    *bytes.Buffer `mock:"two words"`  // want `one word`
		Skipped  *bytes.Buffer `mock:"-"`          // want `has no meaning here`
		Misspelt *bytes.Buffer `mocks:""`          // want `did you mean mock`
		Reader   io.Reader     `mock:""`           // want `the mock Reader is nil, and a io.Reader cannot be allocated`
		Clock    func() int    `mock:",utc"`       // want `the mock Clock is nil`
	}
	vernaltest.Unit(t, &f)
	f.Clock()
}

type sound struct {
	Pointer  *bytes.Buffer  `mock:"name,card"`
	Value    bytes.Buffer   `mock:""`
	Map      map[string]int `mock:""`
	Keyed    io.Reader      `mock:""`
	Assigned func() int     `mock:""`
	Lent     chan int       `mock:""`
}

type unkeyed struct {
	Reader io.Reader `mock:""`
}

// A person is no target, so its tags are another library's.
type person struct {
	Name string    `mock:"first name"`
	Bio  io.Reader `mock:""`
	Age  int       `mocks:"1..99"`
}

func TestSound(t *testing.T) {
	f := sound{Keyed: new(bytes.Buffer)}
	f.Assigned = func() int { return 1 }
	func(c *chan int) { *c = make(chan int) }(&f.Lent)
	vernaltest.Autowire(t, &f)
	vernaltest.Unit(t, &unkeyed{new(bytes.Buffer)})
}
