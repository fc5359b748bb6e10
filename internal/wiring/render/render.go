// Package render writes an app's wiring for people and for other programs.
//
// Each format is a function of the same shape. All of them treat the title and the
// description as text, whatever characters they hold.
package render

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/vernal-go/vernal/inject"
)

// JSON writes the description, with the title as one more member.
func JSON(w io.Writer, title string, d inject.Description) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(newDocument(title, d))
}

type document struct {
	Title string `json:"title"`
	inject.Description
}

func newDocument(title string, d inject.Description) document {
	if d.Components == nil {
		d.Components = []inject.Component{}
	}
	return document{title, d}
}

// A group is the components of one module.
type group struct {
	name       string
	components []inject.Component
}

// groups returns the modules in the order in which they first appear.
func groups(d inject.Description) []group {
	var all []group
	index := map[string]int{}
	for _, c := range d.Components {
		name := groupOf(c)
		if _, known := index[name]; !known {
			index[name], all = len(all), append(all, group{name: name})
		}
		all[index[name]].components = append(all[index[name]].components, c)
	}
	return all
}

func groupOf(c inject.Component) string {
	switch {
	case c.Inherited:
		return "(parent)"
	case c.Builtin:
		return "(built in)"
	case c.Module == "":
		return "(no module)"
	}
	return c.Module
}

// traits are the few words that set a component apart from a plain singleton.
func traits(c inject.Component) []string {
	var words []string
	add := func(word string, applies bool) {
		if applies {
			words = append(words, word)
		}
	}
	add(c.Scope, c.Scope != "singleton" && c.Scope != "")
	add("primary", c.Primary)
	add("lazy", c.Lazy)
	add("unused", c.Unused)
	add("left out", c.LeftOut != "")
	add("init "+c.InitTime.Round(time.Microsecond).String(), c.InitTime > 0)
	return slices.Concat(words, c.Roles)
}

// pointName drops the component's own type from shop.Checkout.Gateway.
func pointName(c inject.Component, need inject.Need) string {
	for _, separator := range []string{".", ", "} {
		if rest, ok := strings.CutPrefix(need.Point, strings.TrimPrefix(c.Type, "*")+separator); ok {
			return rest
		}
	}
	return need.Point
}

// A sheet collects lines, so that there is one write and one error.
type sheet struct{ strings.Builder }

func (s *sheet) line(format string, args ...any) { fmt.Fprintf(&s.Builder, format+"\n", args...) }

func (s *sheet) flush(w io.Writer) error {
	_, err := io.WriteString(w, s.String())
	return err
}
