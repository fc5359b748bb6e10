package expr

import (
	"fmt"
	"reflect"
	"strconv"

	"github.com/vernal-go/vernal/internal/names"
)

// checkFit reports a result that cannot become a target. Package config converts a
// result of another type by way of its text, so this is certain only of a value that
// is already known, and of some pairs of types.
func (l *layer) checkFit(e *expression, known any, target reflect.Type) error {
	result := e.result
	if known != nil {
		result = reflect.TypeOf(known)
	}
	if result == nil || result.Kind() == reflect.Interface || result.AssignableTo(target) {
		return nil
	}
	if text, ok := asText(known); ok {
		// The error of a user's converter may quote the value.
		if l.converters().Convert(text, reflect.New(target).Interface()) != nil {
			return e.fault("its result, of type %s, cannot be read as %s", names.Type(result), names.Type(target))
		}
		return nil
	}
	if l.neverFits(result, target) {
		return e.fault("its result has the type %s, where %s is needed", names.Type(result), names.Type(target))
	}
	return nil
}

func asText(value any) (string, bool) {
	switch value := value.(type) {
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64), true
	case string, bool, int:
		return fmt.Sprint(value), true
	}
	return "", false
}

func (l *layer) neverFits(result, target reflect.Type) bool {
	target = names.Indirect(target)
	switch kind := target.Kind(); {
	case kind == reflect.Slice || kind == reflect.Array || kind == reflect.Map:
		return false
	case !l.converters().IsScalar(target):
		return true
	case kind == reflect.String || target.PkgPath() != "" || result.Implements(reflect.TypeFor[fmt.Stringer]()):
		return false
	case result.Kind() == reflect.Bool:
		return kind != reflect.Bool
	}
	return plainType(result) == nil // no text of it is a number or a boolean
}
