package web

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/tags"
)

// A question is a need that the layer adds to a component, so that the container matches it
// by its own rules of privacy, order and parents.
type question struct {
	asker     *inject.Definition
	number    int // among those of the asker
	instances inject.Provider[[]Middleware]
}

// A fence is a component that stands between questions in their asker's dependencies,
// which are one flat list.
type fence struct{}

// ask adds a need for a T. Unless it is deferred, the answer is built before the asker. All of
// an asker's questions are asked in one go, so that no other need comes between them.
func ask[T any](l *layer, asker *inject.Definition, selector tags.Selector, deferred bool, members func(T) []Middleware) *question {
	require := inject.Require[T]
	if deferred {
		require = requireLater[T]
	}
	if l.questions[asker] == 0 {
		inject.Require[fence](asker)
	}
	lookUp := require(asker, selector.String())
	inject.Require[fence](asker)
	l.questions[asker]++
	return &question{asker, l.questions[asker], func(ctx context.Context) ([]Middleware, error) {
		found, err := lookUp(ctx)
		return members(found), err
	}}
}

// answers returns the components that the container has found, once the asker is linked.
func (q *question) answers() (found []*inject.Definition) {
	if q == nil {
		return nil
	}
	fences := 0
	for _, need := range q.asker.Dependencies() {
		if need.On.Type() == reflect.TypeFor[fence]() {
			fences++
		} else if fences == q.number {
			found = append(found, need.On)
		}
	}
	return found
}

func requireLater[T any](by inject.Dependent, selector ...string) inject.Provider[T] {
	provider := inject.Require[inject.Provider[T]](by, selector...)
	return func(ctx context.Context) (found T, err error) {
		lookUp, err := provider(ctx)
		if err != nil || lookUp == nil {
			return found, err
		}
		return lookUp(ctx)
	}
}

// A selection is one selector of a Use or a Guard, or the server's for all middleware.
type selection struct {
	tags.Selector
	function string // web.Use or web.Guard
	found    *question
	// The container answers a need for a []Middleware with a component of just that type, if
	// there is one, and then passes by all others. This question finds those.
	singles *question
}

// singles is a type that no component has.
type singles []Middleware

func (s *selection) String() string {
	return fmt.Sprintf("%s(%q) (%s)", s.function, s.Selector.String(), s.found.asker.Place())
}

// selectMiddleware matches selectors on behalf of a controller or a guard, which may see the
// private components of its module.
func (l *layer) selectMiddleware(asker *inject.Definition) (err error) {
	deferred := !isGuard(asker) // the middleware may in turn hold the controller
	for _, u := range inject.Attached[use](asker) {
		selectors, fault := u.parse(config.EnvironmentOf(l.registry))
		err = errors.Join(err, fault)
		for _, selector := range selectors {
			s := l.selectBy(asker, selector, deferred)
			s.function = u.function
			l.selections[asker] = append(l.selections[asker], s)
		}
	}
	return err
}

func (l *layer) selectAll(server *inject.Definition) *selection {
	return l.selectBy(server, tags.Selector{Optional: true}, false)
}

// selectBy takes a name as a field does: for one component, and that of the asker's own
// module first.
func (l *layer) selectBy(asker *inject.Definition, selector tags.Selector, deferred bool) *selection {
	s := &selection{Selector: selector}
	if selector.Name != "" {
		s.found = ask(l, asker, selector, deferred, func(m Middleware) []Middleware { return []Middleware{m} })
		return s
	}
	s.found = ask(l, asker, selector, deferred, slices.Clone[[]Middleware])
	if l.registry.Parent() != nil || slices.ContainsFunc(l.active, isList) {
		selector.Optional = true
		s.singles = ask(l, asker, selector, true, func(all singles) []Middleware { return all })
	}
	return s
}

// isList reports whether the component is a whole []Middleware.
func isList(d *inject.Definition) bool { return d.Offers() == reflect.TypeFor[[]Middleware]() }

// isMany reports whether the component is a list, or the flattened members of a dig.Out.
func isMany(d *inject.Definition) bool {
	return d.Type().Kind() == reflect.Slice && (isList(d) || d.Type().Elem() == d.Offers())
}

// links returns what the selection has found. A list comes first, and stands for the
// middleware that it is made of.
func (s *selection) links() chain {
	links := s.found.links()
	if len(links) != 1 || !isList(links[0].components[0]) {
		return links
	}
	list := links[0].components[0]
	for _, single := range s.singles.links() {
		if slices.ContainsFunc(single.components, func(d *inject.Definition) bool { return !isMadeOf(list, d) }) {
			single.besides = s.found
			links = append(links, single)
		}
	}
	return links
}

// links has one link for each answer, if the instances can be told apart by their position.
func (q *question) links() (links chain) {
	answers := q.answers()
	if slices.ContainsFunc(answers, isMany) {
		return chain{{components: answers, from: q, index: whole}}
	}
	for i := range answers {
		links = append(links, link{components: answers[i : i+1], from: q, index: i})
	}
	return links
}

// has reports whether the selection has found the component, or a list that is made of it.
func (s *selection) has(d *inject.Definition) bool {
	return slices.Contains(s.found.answers(), d) || slices.Contains(s.singles.answers(), d)
}

// isMadeOf reports whether the list's constructor takes the member, and so decides its place.
func isMadeOf(list, member *inject.Definition) bool {
	return slices.ContainsFunc(list.Dependencies(), func(need inject.Dependency) bool { return need.On == member })
}
