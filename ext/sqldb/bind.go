package sqldb

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx/reflectx"

	"github.com/vernal-go/vernal/ext/internal/sqltext"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/spell"
)

// maxValues is SQLite's limit, and about half of the others'.
const maxValues = 32766

func (db *DB) parse(ctx context.Context, query string) (*sqltext.Query, error) {
	f, err := db.flavour(ctx)
	if err != nil {
		return nil, err
	}
	return f.Text.Parse(query)
}

// prepare returns a query and its arguments as the driver takes them.
func (db *DB) prepare(ctx context.Context, query string, args []any) (string, []any, error) {
	parsed, err := db.parse(ctx, query)
	if err != nil {
		return "", nil, err
	}
	return db.bind(parsed, args)
}

func (db *DB) bind(q *sqltext.Query, args []any) (text string, values []any, err error) {
	if q.Native {
		return q.Render(nil), args, nil
	}
	if len(q.Params) > 0 && q.Params[0].Name != "" {
		args, err = db.byName(q.Params, args)
		if err != nil {
			return "", nil, err
		}
	}
	if len(args) != len(q.Params) {
		return "", nil, fmt.Errorf("the number of arguments is %d, and that of parameters %d", len(args), len(q.Params))
	}
	sizes, values := make([]int, len(args)), make([]any, 0, len(args))
	for i, arg := range args {
		spread := q.Params[i].List && isList(arg)
		sizes[i] = 1
		if spread {
			sizes[i] = reflect.ValueOf(arg).Len()
		}
		if len(values)+sizes[i] > maxValues {
			return "", nil, fmt.Errorf("a statement takes at most %d values: divide the list with slices.Chunk", maxValues)
		}
		if !spread {
			values = append(values, arg)
			continue
		}
		for _, member := range reflect.ValueOf(arg).Seq2() {
			values = append(values, member.Interface())
		}
	}
	return q.Render(sizes), values, nil
}

func isList(arg any) bool {
	if _, converts := arg.(driver.Valuer); converts || arg == nil {
		return false
	}
	t := reflect.TypeOf(arg)
	return (t.Kind() == reflect.Slice || t.Kind() == reflect.Array) && t.Elem() != reflect.TypeFor[byte]()
}

// byName returns an argument for each parameter, from the one struct or map.
func (db *DB) byName(params []sqltext.Param, args []any) ([]any, error) {
	var source reflect.Value
	if len(args) == 1 {
		source = reflect.Indirect(reflect.ValueOf(args[0]))
	}
	isMap := source.Kind() == reflect.Map && source.Type().Key().Kind() == reflect.String
	if !isMap && source.Kind() != reflect.Struct {
		return nil, errors.New("with :name parameters, the one argument is a struct or a map with string keys, and is not nil")
	}
	found := make([]any, len(params))
	for i, p := range params {
		var err error
		if isMap {
			found[i], err = entry(source, p.Name)
		} else {
			found[i], err = field(source, db.mapper.TypeMap(source.Type()), p.Name)
		}
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}

func entry(source reflect.Value, name string) (any, error) {
	if value := source.MapIndex(reflect.ValueOf(name).Convert(source.Type().Key())); value.IsValid() {
		return value.Interface(), nil
	}
	var keys []string
	for key := range source.Seq() {
		keys = append(keys, key.String())
	}
	slices.Sort(keys)
	return nil, fmt.Errorf("the map has no key for :%s%s", name, hint(name, keys))
}

func field(source reflect.Value, fields *reflectx.StructMap, name string) (any, error) {
	info, ok := fields.Names[name]
	if !ok {
		return nil, noField(source.Type(), fields, ":", name)
	}
	value, err := source.FieldByIndexErr(info.Index)
	if err != nil {
		return nil, nil // a field behind a nil pointer is NULL
	}
	return value.Interface(), nil
}

func noField(t reflect.Type, fields *reflectx.StructMap, what, name string) error {
	return fmt.Errorf("%s has no field for %s%s%s", names.Type(t), what, name, hint(name, slices.Sorted(maps.Keys(fields.Names))))
}

func hint(name string, known []string) string {
	if meant, ok := spell.Nearest(name, known); ok {
		return fmt.Sprintf(": did you mean %s?", meant)
	}
	if len(known) == 0 {
		return ""
	}
	return ": it has " + strings.Join(known, ", ")
}
