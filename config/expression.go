package config

import (
	"context"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/secret"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
)

// A Compiler turns the text between #{ and } into a supplier of its value. It runs
// during validation, and may [inject.Require] components for the point.
//
// The text is always the programmer's own. Placeholders in it are left as they
// are, since pasting configured text into an expression would let it run.
type Compiler func(p *inject.Point, expression string) (inject.Supplier, error)

// Expressions registers the compiler for #{...} in value tags. Package ext/expr
// has one. Of several, the last counts.
func Expressions(compile Compiler) inject.Registration {
	return inject.Module("", Layer, inject.Setting(compile))
}

// compile returns the supplier for literals and expressions. A lone expression
// keeps its type, and any mix is joined as text.
func (l *layer) compile(p *inject.Point, parts placeholder.Template) (inject.Supplier, error) {
	if l.compiler == nil {
		return nil, &inject.Error{
			Kind:  inject.ErrInvalid,
			Err:   fmt.Errorf("%q has an expression, and nothing evaluates expressions", secret.MaskDefaults("", p.Text())),
			Notes: []string{`register expr.Module from github.com/vernal-go/vernal/ext/expr, or write \#{ for the text itself`},
		}
	}
	suppliers := make([]inject.Supplier, len(parts))
	for i, part := range parts {
		suppliers[i] = func(context.Context) (any, error) { return part.Text, nil }
		if part.Kind == placeholder.Expression {
			var err error
			suppliers[i], err = l.compiler(p, part.Text)
			if err != nil {
				return nil, err
			}
		}
	}
	return func(ctx context.Context) (any, error) {
		var (
			result any
			text   strings.Builder
			err    error
		)
		for _, supply := range suppliers {
			result, err = supply(ctx)
			if err != nil {
				return nil, err
			}
			if len(suppliers) > 1 {
				text.WriteString(asText(result))
				result = text.String()
			}
		}
		if result == nil {
			return nil, nil
		}
		target := reflect.New(p.Type()).Elem()
		if err := l.env.converters.adapt(reflect.ValueOf(result), target); err != nil {
			// An expression can read any secret, so its result is never shown.
			return nil, &inject.Error{Kind: inject.ErrInvalid, Err: fmt.Errorf("%q gives a %T, which does not fit: %w", secret.MaskDefaults("", p.Text()), result, withhold(err))}
		}
		return target.Interface(), nil
	}, nil
}

func asText(value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	default:
		return fmt.Sprint(value)
	}
}

// adapt sets the target to a computed value, by way of its text where the types differ.
func (c *Converters) adapt(value, target reflect.Value) error {
	if value.Kind() == reflect.Interface {
		value = value.Elem()
	}
	switch t := target.Type(); {
	case !value.IsValid():
	case value.Type().AssignableTo(t):
		target.Set(value)
	case value.Kind() == reflect.Slice && (t.Kind() == reflect.Slice || t.Kind() == reflect.Array):
		err := resize(target, value.Len())
		for i := 0; i < value.Len() && err == nil; i++ {
			err = c.adapt(value.Index(i), target.Index(i))
		}
		return err
	case value.Kind() == reflect.Map && t.Kind() == reflect.Map:
		target.Set(reflect.MakeMap(t))
		for from, member := range value.Seq2() {
			key, adapted := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
			if err := c.adapt(from, key); err != nil {
				return err
			}
			if err := c.adapt(member, adapted); err != nil {
				return err
			}
			target.SetMapIndex(key, adapted)
		}
	default:
		return c.convert(asText(value.Interface()), target)
	}
	return nil
}
