package expr

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spell"
)

func (e *expression) fault(format string, args ...any) *inject.Error {
	return &inject.Error{Kind: inject.ErrInvalid, Err: fmt.Errorf(format, args...), Notes: []string{"#{" + e.text + "}"}}
}

// faultAt points at a rune of the text.
func (e *expression) faultAt(at int, message string, notes ...string) *inject.Error {
	oneLine := strings.NewReplacer("\n", " ", "\r", " ", "\t", " ").Replace(e.text)
	return &inject.Error{
		Kind:  inject.ErrInvalid,
		Err:   errors.New(message),
		Notes: append([]string{"#{" + oneLine + "}", strings.Repeat(" ", len("#{")+at) + "^"}, notes...),
	}
}

func located(err error) *file.Error {
	if found, ok := errors.AsType[*file.Error](err); ok {
		return found
	}
	return &file.Error{Message: err.Error()}
}

func suggest(name string, known []string) []string {
	if meant, ok := spell.Nearest(name, known); ok {
		return []string{fmt.Sprintf("did you mean %q?", meant)}
	}
	return nil
}

// What to write for the names and the marks of Spring's expression language.
var (
	spelNames = map[string]string{
		"null":              "write nil",
		"T":                 "types cannot be named: register the value or the function as a component",
		"environment":       "write ${key} or property('key')",
		"systemEnvironment": "write ${NAME} or property('NAME')",
		"systemProperties":  "write ${key} or property('key')",
	}
	spelMarks = [][2]string{
		{".?[", "to select, write filter(list, .Field > 0)"},
		{".![", "to project, write map(list, .Field)"},
		{"#root", "write event"},
		{"#event", "write event"},
		{"@", "name a component without @"},
	}
)

// misspelt explains an error of syntax.
func (e *expression) misspelt(err error) error {
	found := located(err)
	for _, mark := range spelMarks {
		if strings.Contains(e.text, mark[0]) {
			return e.faultAt(found.From, found.Message, mark[1])
		}
	}
	return e.faultAt(found.From, found.Message)
}

// mistyped explains an error of the type checker.
func (e *expression) mistyped(tree *parser.Tree, err error) error {
	found := located(err)
	var notes []string
	ast.Walk(&tree.Node, visitor(func(node *ast.Node) {
		if member, ok := (*node).(*ast.MemberNode); ok && member.Location() == found.Location && strings.Contains(found.Message, " has no ") {
			if name, ok := member.Property.(*ast.StringNode); ok {
				notes = suggest(name.Value, membersOf(member.Node.Type()))
			}
		}
	}))
	return e.faultAt(found.From, found.Message, notes...)
}

// membersOf lists the exported fields and methods of a type, which may be nil.
func membersOf(t reflect.Type) (members []string) {
	if t == nil {
		return nil
	}
	for method := range t.Methods() {
		members = append(members, method.Name)
	}
	t = names.Indirect(t)
	if t.Kind() == reflect.Struct {
		for _, field := range reflect.VisibleFields(t) {
			if field.IsExported() {
				members = append(members, field.Name)
			}
		}
	}
	return members
}

const nilValue = "a value is nil: write ?. to pass over it"

// reasons has words of our own for the failures that the library's messages begin with.
var reasons = [][2]string{
	{"runtime error: integer divide by zero", "division by zero"},
	{"integer divide by zero", "division by zero"},
	{"index out of range", "an index is out of range"},
	{"invalid operation: int(", "the value is no whole number"},
	{"invalid operation: float(", "the value is no number"},
	{"invalid operation", "the operation does not take values of these types"},
	{"time: ", "the value is no duration"},
	{"invalid date", "the value is no date"},
	{"error parsing regexp", "the pattern is no regular expression"},
	{"memory budget exceeded", "it makes more values than the limit allows"},
	{"reflect: call of reflect.Value.Field on zero Value", nilValue},
	{"cannot get ", nilValue},
	{"cannot fetch ", "the value is nil, or has no such field, method or member"},
}

// A failure keeps its cause for errors.Is and errors.As, whatever its words are.
type failure struct {
	reason string
	cause  error
}

func (f failure) Error() string { return f.reason }
func (f failure) Unwrap() error { return f.cause }

// failed explains an error at run time. The library's messages quote values, and so may
// the error of a method that was given one. Any of those can be a secret.
func (e *expression) failed(err error) error {
	found := located(err)
	fault := e.faultAt(found.From, "")
	fault.Kind, fault.Err = nil, failure{"the expression failed: " + e.reason(found), found.Prev}
	return fault
}

func (e *expression) reason(found *file.Error) string {
	if e.harmless[found.From] {
		return found.Message
	}
	for _, known := range reasons {
		if strings.HasPrefix(found.Message, known[0]) {
			return known[1]
		}
	}
	return "the reason is withheld, since it may quote a secret"
}
