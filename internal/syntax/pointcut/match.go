package pointcut

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/internal/names"
)

// A Site is one method of one component.
type Site struct {
	Names      []string
	Qualifiers []string
	Types      []reflect.Type // the component's own
	Interfaces []reflect.Type // that declare the method
	Method     string
	Signature  reflect.Type // without the receiver
	Directives []string     // their names
}

// A test is what one designator asks of a method.
type test func(*Site) bool

var designators = map[string]func(arguments []string) (test, error){
	"execution": single("shop.Store.Save*", execution),
	"within":    single("shop.*", within),
	"component": single("*Store", func(pattern string, s *Site) bool { return anyMatches(pattern, s.Names) }),
	"qualifier": single("card", func(pattern string, s *Site) bool {
		return anyMatches(pattern, s.Qualifiers) || anyMatches(pattern, s.Names)
	}),
	"directive": single("transactional", func(pattern string, s *Site) bool { return anyMatches(pattern, s.Directives) }),
	"args":      args,
	"matches":   matches,
	reference:   single("storage", nil),
}

func single(example string, selects func(pattern string, s *Site) bool) func([]string) (test, error) {
	return func(arguments []string) (test, error) {
		if len(arguments) != 1 || strings.ContainsAny(arguments[0], "()&|!") ||
			strings.ContainsAny(arguments[0], " \t\n") && !strings.Contains(arguments[0], "[") {
			return nil, errors.New("takes one pattern, such as " + example)
		}
		return func(s *Site) bool { return selects(arguments[0], s) }, nil
	}
}

func execution(pattern string, s *Site) bool {
	dot := strings.LastIndex(pattern, ".")
	if !glob(pattern[dot+1:], s.Method) {
		return false
	}
	declares := func(t reflect.Type) bool { return typeMatches(pattern[:dot], t) }
	return dot < 0 || slices.ContainsFunc(s.Types, declares) || slices.ContainsFunc(s.Interfaces, declares)
}

// matches searches names such as shop.Store.Save.
func matches(arguments []string) (test, error) {
	if text := arguments[0]; text == "" || strings.ContainsAny(text[:1], "\"`'/") {
		return nil, errors.New(`takes a regular expression without quotes, such as Store\.(Save|Delete)$`)
	}
	expression, err := regexp.Compile(arguments[0])
	if err != nil {
		return nil, fmt.Errorf("takes a regular expression: %w", err)
	}
	return func(s *Site) bool {
		fits := func(t reflect.Type) bool {
			return expression.MatchString(names.Type(names.Indirect(t)) + "." + s.Method)
		}
		return slices.ContainsFunc(s.Types, fits) || slices.ContainsFunc(s.Interfaces, fits)
	}, nil
}

func within(pattern string, s *Site) bool {
	return slices.ContainsFunc(s.Types, func(t reflect.Type) bool { return typeMatches(pattern, t) })
}

// typeMatches compares a pattern with as much of a type's name as the pattern
// spells out: Store, shop.Store, example.com/shop.Store or shop.Repo[shop.User].
func typeMatches(pattern string, t reflect.Type) bool {
	t = names.Indirect(t)
	qualified := names.Type(t)
	if !strings.Contains(pattern, "[") {
		qualified, _, _ = strings.Cut(qualified, "[")
	}
	pkg, bare, _ := strings.Cut(qualified, ".")
	switch head, _, _ := strings.Cut(pattern, "["); {
	case strings.Contains(head, "/"):
		return glob(pattern, t.PkgPath()+"."+bare)
	case strings.Contains(head, "."):
		return glob(pattern, qualified)
	default:
		return glob(pattern, bare) || pattern == pkg
	}
}

var (
	aliases   = regexp.MustCompile(`\b(byte|rune)\b`)
	packages  = regexp.MustCompile(`\w+\.`)
	pointerTo = regexp.MustCompile(`^\*\w+\.`) // in *shop.Order the star is Go's
)

func args(patterns []string) (test, error) {
	if slices.Contains(patterns, "") {
		return nil, errors.New("has an empty type between its commas")
	}
	isRest := func(pattern string) bool { return pattern == ".." || pattern == "..." }
	fits := func(pattern string, t reflect.Type) bool {
		if elem, variadic := strings.CutPrefix(pattern, "..."); variadic {
			pattern = "[]" + elem
		}
		pattern, name := strings.ReplaceAll(pattern, " ", ""), strings.ReplaceAll(names.Type(t), " ", "")
		pattern = aliases.ReplaceAllStringFunc(pattern, func(alias string) string { return map[string]string{"byte": "uint8", "rune": "int32"}[alias] })
		if !strings.Contains(pattern, ".") {
			name = packages.ReplaceAllString(name, "")
		} else if pointerTo.MatchString(pattern) && t.Kind() != reflect.Pointer {
			return false
		}
		return glob(pattern, name)
	}
	return func(s *Site) bool {
		in := slices.Collect(s.Signature.Ins())
		if len(in) > 0 && in[0] == reflect.TypeFor[context.Context]() && (len(patterns) == 0 || patterns[0] != "context.Context") {
			in = in[1:]
		}
		return sequence(patterns, in, isRest, fits)
	}, nil
}

func anyMatches(pattern string, words []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return glob(pattern, word) })
}

// glob matches with * for any text. path.Match would give [ and / meanings.
func glob(pattern, text string) bool {
	return sequence([]byte(pattern), []byte(text), func(p byte) bool { return p == '*' }, func(p, c byte) bool { return p == c })
}

// sequence matches items against patterns, of which the wild ones stand for any
// number of items. It only ever goes back to the last wild one.
func sequence[P, I any](patterns []P, items []I, wild func(P) bool, fits func(P, I) bool) bool {
	p, i, lastWild, resume := 0, 0, -1, 0
	for i < len(items) {
		switch {
		case p < len(patterns) && wild(patterns[p]):
			lastWild, resume = p, i
			p++
		case p < len(patterns) && fits(patterns[p], items[i]):
			p, i = p+1, i+1
		case lastWild >= 0:
			resume++
			p, i = lastWild+1, resume
		default:
			return false
		}
	}
	return !slices.ContainsFunc(patterns[p:], func(pattern P) bool { return !wild(pattern) })
}
