// Package names says what types and functions are called, in components'
// names and in errors.
package names

import (
	"reflect"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"unicode"
)

// Decapitalize lowers the first word of an identifier: OrderStore becomes
// orderStore, DB db, HTTPServer httpServer and URLs urls.
func Decapitalize(name string) string {
	runes := []rune(name)
	n := 0
	for n < len(runes) && unicode.IsUpper(runes[n]) {
		n++
	}
	lowerAt := func(i int) bool { return i < len(runes) && unicode.IsLower(runes[i]) }
	if n > 1 && lowerAt(n) && (runes[n] != 's' || lowerAt(n+1)) {
		n-- // the last capital begins the next word
	}
	for i := range n {
		runes[i] = unicode.ToLower(runes[i])
	}
	return string(runes)
}

// Default returns the name of a component of type t that was given none.
func Default(t reflect.Type) string {
	t = Indirect(t)
	if t.Name() == "" {
		return Type(t)
	}
	name, _, _ := strings.Cut(t.Name(), "[")
	return Decapitalize(name)
}

// Indirect returns the type behind any unnamed pointers.
func Indirect(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer && t.Name() == "" {
		t = t.Elem()
	}
	return t
}

var noise = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`([\w.~%-]+/)+|·\d+`) })

// Type returns t as its user would write it, without the import paths that
// reflection puts in type arguments.
func Type(t reflect.Type) string {
	name := strings.ReplaceAll(t.String(), "interface {}", "any")
	if strings.Contains(name, "[") {
		return noise().ReplaceAllString(name, "")
	}
	return name
}

// Func returns a function's name, such as shop.Open or shop.(*Mailer).Send,
// and "" for a function literal.
func Func(fn any) string {
	name := runtime.FuncForPC(reflect.ValueOf(fn).Pointer()).Name()
	name = strings.ReplaceAll(name, "[...]", "")
	name = strings.TrimSuffix(name[strings.LastIndex(name, "/")+1:], "-fm")
	last := name[strings.LastIndex(name, ".")+1:]
	if base := strings.TrimRight(last, "0123456789"); base == "" || base == "func" || name == "reflect.makeFuncStub" {
		return ""
	}
	return name
}

// Method returns the name of the method that fn is a method expression of,
// such as Send for (*Mailer).Send, and "" for any other function.
func Method(fn any) string {
	bound := strings.HasSuffix(runtime.FuncForPC(reflect.ValueOf(fn).Pointer()).Name(), "-fm") // a method of another value
	if parts := strings.Split(Func(fn), "."); len(parts) == 3 && !bound {
		return parts[2]
	}
	return ""
}
