package sqldb

import (
	"database/sql"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/jmoiron/sqlx/reflectx"

	"github.com/vernal-go/vernal/internal/names"
)

// reader returns the function that reads the current row. Columns that do not fit T
// are an error even where there is no row, so that a test on an empty table finds it.
func reader[T any](rows *sql.Rows, db *DB) (func() (T, error), error) {
	mapper := db.mapper
	columns, err := rows.Columns()
	if err != nil {
		return nil, err
	}
	t := reflect.TypeFor[T]()
	base := reflectx.Deref(t)
	isMap := t == reflect.TypeFor[map[string]any]()
	if !isMap && isScalar(base) {
		if len(columns) != 1 {
			return nil, fmt.Errorf("a %s takes one column, and the query has %d (%s)", names.Type(t), len(columns), strings.Join(columns, ", "))
		}
		return func() (row T, err error) {
			err = rows.Scan(&row)
			return row, err
		}, nil
	}
	for i, column := range columns {
		if slices.Contains(columns[:i], column) {
			return nil, fmt.Errorf("two columns are called %s: rename one with AS", column)
		}
		if !isMap && mapper.TypeMap(base).Names[column] == nil {
			return nil, noField(base, mapper.TypeMap(base), "the column ", column)
		}
	}
	var texts []string
	if f := db.known.Load(); isMap && f != nil && f.textAsBytes {
		texts, err = textColumns(rows)
		if err != nil {
			return nil, err
		}
	}
	scanner := &sqlx.Rows{Rows: rows, Mapper: mapper}
	return func() (row T, err error) {
		switch target := reflect.ValueOf(&row).Elem(); {
		case isMap:
			values := make(map[string]any, len(columns))
			target.Set(reflect.ValueOf(values))
			err = scanner.MapScan(values)
			for _, column := range texts {
				if text, ok := values[column].([]byte); ok {
					values[column] = string(text)
				}
			}
		case t != base:
			target.Set(reflect.New(base))
			err = scanner.StructScan(row)
		default:
			err = scanner.StructScan(&row)
		}
		return row, err
	}, nil
}

// textColumns returns the names of MySQL's columns that are not binary.
func textColumns(rows *sql.Rows) (texts []string, err error) {
	types, err := rows.ColumnTypes()
	for _, t := range types {
		if !hasSuffix(t.DatabaseTypeName(), "BLOB", "BINARY", "BIT", "GEOMETRY", "VECTOR") {
			texts = append(texts, t.Name())
		}
	}
	return texts, err
}

func isScalar(t reflect.Type) bool {
	return t.Kind() != reflect.Struct || t.ConvertibleTo(reflect.TypeFor[time.Time]()) || reflect.PointerTo(t).Implements(reflect.TypeFor[sql.Scanner]())
}
