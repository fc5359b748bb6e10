package bind

import (
	"fmt"
	"reflect"
	"strconv"
	"time"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/ext/bind/internal/wording"
)

// A translation is what an error needs in order to find its message in the language of
// the binding. It is looked up only if somebody asks.
type translation struct {
	book   *wording.Book
	reader language.Tag
	typ    reflect.Type
}

// translated returns the sentence around the field's name.
func (e *FieldError) translated() (before, after string, ok bool) {
	t := e.translation.typ
	if t == nil {
		return "", "", false
	}
	f := wording.Failure{Rule: e.Code, Type: t}
	if len(e.Args) > 0 {
		f.Parameter = fmt.Sprint(e.Args[0])
	}
	switch {
	case e.Code == "notblank":
		f.Rule = "required"
	case e.Code == TypeMismatch && isTime(t):
		f.Rule, f.Parameter = "datetime", e.exampleDate()
	case e.Code == TypeMismatch && t.Kind() == reflect.Bool:
		f.Rule = "boolean"
	case e.Code == TypeMismatch && isNumber(t) && t.PkgPath() == "":
		f.Rule = "number"
	case bounds[e.Code] != "":
		f, ok = asBound(f)
		if !ok {
			return "", "", false
		}
	}
	return e.translation.book.Say(e.translation.reader, f)
}

// exampleDate shows how the field takes a date.
func (e *FieldError) exampleDate() string {
	if e.layout == "" {
		return sampleTime.Format(time.DateOnly)
	}
	return sampleTime.Format(e.layout)
}

// asBound keeps to what the translations get right. They take the bound of a duration
// for a mistake, and some have "before" for "after", or "3 or more" for "more than 3".
func asBound(f wording.Failure) (wording.Failure, bool) {
	if isNumber(f.Type) {
		_, err := strconv.ParseFloat(f.Parameter, 64)
		return f, err == nil
	}
	count, err := strconv.Atoi(f.Parameter)
	switch f.Rule {
	case "gt":
		f.Rule, count = "min", count+1
	case "gte":
		f.Rule = "min"
	case "lt":
		f.Rule, count = "max", count-1
	case "lte":
		f.Rule = "max"
	}
	f.Parameter = strconv.Itoa(count)
	return f, err == nil && f.Type.Kind() != reflect.Struct
}
