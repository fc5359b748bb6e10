package web

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/lint"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/tags"
)

// A review holds the plan against the components. Its rule is that each one which is
// middleware, looks like it, or has a qualifier that a selector names, is in a chain or is
// injected somewhere, or else is reported.
//
// It is a component of its own, so that its questions are no edges of the server.
type review struct {
	*layer
	self     *inject.Definition // nil under inject.OnDemand, where nothing needs it
	byName   map[string]*question
	byWord   map[string]*question // as byName, but without what is ByNameOnly
	heritage heritage

	held     map[*inject.Definition]bool // by a component of the user's
	served   map[*inject.Definition]bool // the server holds it: as a controller, a format or the like
	refusals []error
}

var (
	// unappliedRule has level 0, which fails the validation of any app. Whether a component is
	// injected shows only after linking, where a layer has no other way to report an error.
	unappliedRule = lint.Rule{Name: "unapplied-guard", Level: 0}
	passedByRule  = lint.Rule{Name: "middleware-passed-by", Level: 2}
	idleRule      = lint.Rule{Name: "idle-middleware", Level: 2}
)

// prepare asks which of the components in doubt can be found by their names.
func (r *review) prepare(self *inject.Definition) {
	r.self, r.byName, r.byWord = self, map[string]*question{}, map[string]*question{}
	for _, d := range r.active {
		name := d.Name()
		switch {
		case d.Builtin() || r.byName[name] != nil || tags.CheckName(name) != nil:
		case d.Offers().Implements(middlewareType):
			r.byName[name] = lookFor[singles](r, tags.Selector{Name: name})
		case passesForMiddleware(d.Offers()) != nil:
			r.byName[name] = lookFor[[]any](r, tags.Selector{Name: name})
			r.byWord[name] = lookFor[[]any](r, tags.Selector{Qualifiers: []string{name}})
		}
	}
	r.heritage.prepare(r)
}

// lookFor asks a question whose answers are never built.
func lookFor[T any](r *review, selector tags.Selector) *question {
	selector.Optional = true
	return ask(r.layer, r.self, selector, true, func(T) []Middleware { return nil })
}

// judge reports what the plan leaves out.
func (r *review) judge(p *plan) {
	r.findHolders()
	var qualified []*selection
	for _, asker := range r.active {
		qualified = append(qualified, slices.DeleteFunc(slices.Clone(r.selections[asker]), func(s *selection) bool { return s.Name != "" })...)
	}
	for _, d := range slices.Concat(r.active, r.heritage.components(r)) {
		if d.Builtin() || isScopes(d) || d.Origin() == inject.FromReplace {
			continue
		}
		passesBy := func(s *selection) bool { return describes(s.Selector, d.Names(), d.Qualifiers()) && !s.has(d) }
		if at := slices.IndexFunc(qualified, passesBy); at >= 0 {
			r.judgePassedBy(d, qualified[at], p)
		} else if r.self != nil && !r.held[d] { // under inject.OnDemand, what would hold it may not be linked
			r.judgeIdle(d, p)
		}
	}
	r.heritage.judge(r, qualified, p)
	if isHandler(r.server.Exposes()) && !r.held[r.server] && r.self != nil {
		r.report(r.server, idleRule, "a decorator wraps the server as an http.Handler, and no request to its port passes that",
			"register the wrapper as a web.Middleware", "if it is meant for other handlers, give the decorator a selector")
	}
}

// findHolders leaves out the layer's own questions.
func (r *review) findHolders() {
	r.held, r.served = map[*inject.Definition]bool{}, map[*inject.Definition]bool{}
	for _, d := range r.active {
		holds, fences := r.held, 0
		if d == r.server {
			holds = r.served
		}
		for _, need := range d.Dependencies() {
			if need.On.Type() == reflect.TypeFor[fence]() {
				fences++
			} else if need.On != d && (fences == 0 || fences > r.questions[d]) {
				holds[need.On] = true
			}
		}
	}
}

// judgePassedBy is for a component that has the qualifiers of a selector, which does not find it.
func (r *review) judgePassedBy(d *inject.Definition, s *selection, p *plan) {
	const ifMeant = "if it is meant, give the component another qualifier"
	passesBy := func(rule lint.Rule, why, cure string) {
		r.report(d, rule, fmt.Sprintf("%s passes it by: %s", s, why), cure, ifMeant)
	}
	_, hasWrap := d.Offers().MethodByName("Wrap")
	switch like := resemblanceOf(d.Offers()); {
	case isMiddleware(d):
		const why, cure = "it is private to another module, is found only by name, or is that controller itself", "name it in the selectors, or let them see it"
		if !r.held[d] && !p.applies(d) {
			passesBy(unappliedRule, why, cure)
		} else if slices.Contains(r.byName[d.Name()].answers(), d) { // a private one is its own module's affair
			passesBy(passedByRule, why, cure)
		}
	case like != nil && (like.method == "Wrap" || !r.held[d] && (like.only || !r.served[d])):
		passesBy(unappliedRule, like.why, like.cure)
	case like != nil:
		passesBy(passedByRule, like.why, like.cure)
	case r.held[d] || r.served[d] || !describes(s.Selector, nil, d.Qualifiers()):
	case hasWrap:
		passesBy(unappliedRule, "its method Wrap is no "+signature, "give it that method")
	case r.self != nil:
		passesBy(passedByRule, "it is no web.Middleware, and nothing else takes it", "give it the method "+signature)
	}
}

// judgeIdle is for a component that nothing injects.
func (r *review) judgeIdle(d *inject.Definition, p *plan) {
	if d.Offers().Implements(middlewareType) || r.global.has(d) {
		if !p.applies(d) {
			r.judgeIdleMiddleware(d)
		}
		return
	}
	like, ifMeant := passesForMiddleware(d.Offers()), "if it is meant, inject it where it is called"
	if wrapsAsConstructor(d) {
		like = &resemblance{only: true, why: "it is registered as a constructor, whose result nothing serves", cure: "register inject.Instance(web.MiddlewareFunc(f))"}
	} else {
		ifMeant += ", or give it a name and inject.ByNameOnly()"
	}
	isByNameOnly := slices.Contains(r.byName[d.Name()].answers(), d) && !slices.Contains(r.byWord[d.Name()].answers(), d)
	if like == nil || isByNameOnly || len(r.mounts) == 0 || p.applies(d) {
		return
	}
	rule, why, cure := unappliedRule, like.why, like.cure
	if isList(d) {
		why, cure = "it is private, or another []web.Middleware wins over it", "register its members one by one, or put them in that list"
	}
	if !like.only || isList(d) || r.isClaimed(d) || r.mayBeMeant(d) {
		rule = idleRule
	}
	r.report(d, rule, "it looks like middleware, and no route passes it: "+why, cure, ifMeant)
}

func (r *review) judgeIdleMiddleware(d *inject.Definition) {
	claims, namesakes := r.claimsOn(d), r.byName[d.Name()].answers()
	switch {
	case slices.ContainsFunc(claims, func(c claim) bool { return c.controller.Origin() == inject.FromReplace }):
	case r.global.has(d) && len(claims) > 0 && len(r.mounts) > 0:
		c, why := claims[0], "which does not get it"
		if c.leftOut {
			why = "which is left out"
		}
		r.report(d, idleRule, fmt.Sprintf("no route passes the middleware: it is kept from all others by web.Use(%q) of %s, %s", c.String(), c.controller, why),
			fmt.Sprintf("to close all routes with it, register web.Guard(%q)", d.Name()), "if it is meant, give it the controller's condition, or inject.ByNameOnly()")
	case r.global.has(d), slices.Contains(namesakes, d), slices.ContainsFunc(claims, func(c claim) bool { return c.leftOut }):
	default:
		const text = "the middleware is private, and no web.Use names it, so no route passes it"
		cause := idleRule.Errorf(text)
		if len(claims) == 0 && len(namesakes) == 0 && !r.served[d] { // these cases belong to the first level
			cause = errors.New(text)
		}
		d.Warn(&inject.Error{Err: cause, Notes: []string{
			fmt.Sprintf("give its controller web.Use(%q), or drop inject.Private() to have it go around all routes", d.Name()), "if it is meant, inject it where it is called",
		}})
	}
}

// mayBeMeant reports whether a sound program could have the component with no edge to it:
// because another of its type is injected in its place, or because one of the user's
// components is left out, is replaced, or looks things up by hand.
func (r *review) mayBeMeant(idle *inject.Definition) bool {
	looksUp := func(need inject.Dependency) bool { return need.On.Type() == reflect.TypeFor[inject.Resolver]() }
	return slices.ContainsFunc(slices.Concat(r.declared, r.active), func(d *inject.Definition) bool {
		if r.held[d] && d.Offers() == idle.Offers() {
			return true
		}
		if file, _ := d.Place().Position(); file == "" || d.Builtin() || d.Origin() == inject.FromInstance {
			return false
		}
		return d.Origin() == inject.FromReplace || !slices.Contains(r.active, d) || slices.ContainsFunc(d.Dependencies(), looksUp)
	})
}

// report names the component itself, since it may be a parent's.
func (r *review) report(d *inject.Definition, rule lint.Rule, cause string, notes ...string) {
	finding := &inject.Error{
		Kind: inject.ErrInvalid, Subject: subjectOf(d.Name(), names.Type(names.Indirect(d.Offers()))), Place: d.Place(),
		Err: rule.Errorf("%s", cause), Notes: notes,
	}
	if rule == unappliedRule {
		r.refusals = append(r.refusals, finding)
	}
	r.registry.Warn(finding)
}

// subjectOf leaves out a name that only repeats the type.
func subjectOf(name, typ string) string {
	if strings.HasSuffix(strings.ToLower(typ), strings.ToLower(name)) {
		return typ
	}
	return fmt.Sprintf("%s %q", typ, name)
}
