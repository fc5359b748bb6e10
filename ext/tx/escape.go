package tx

import (
	"context"
	"database/sql"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/ext/internal/txconn"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/lint"
)

var unjoinedPoolRule = lint.Rule{Name: "unjoined-pool", Level: 2}

var poolType = reflect.TypeFor[*sql.DB]()

// warnOfEscapes warns of each component that can run statements on a pool which has a manager,
// and is not joined.
func warnOfEscapes(linked []*inject.Definition) {
	managed := map[*inject.Definition]bool{}
	for _, d := range linked {
		if d.Type() == reflect.TypeFor[*Manager]() {
			for _, edge := range d.Dependencies() {
				managed[edge.On] = true
			}
		}
	}
	escapes := func(pool *inject.Definition) bool {
		return pool.Type() == poolType && (managed[pool] || isMarked(pool, txconn.Managed)) &&
			!isMarked(pool, txconn.Joined) && !slices.Contains(pool.Qualifiers(), txconn.PlainQualifier)
	}
	for _, d := range linked {
		if !isUsers(d) {
			continue
		}
		for _, edge := range d.Dependencies() {
			if escapes(edge.On) && takesStatements(d) {
				warnOfEscape(d, edge.On)
			}
		}
	}
}

func warnOfEscape(d, pool *inject.Definition) {
	meant := `ask for the plain pool, with the qualifier plain: inject:",plain", or inject.Args(",plain")`
	if !isMarked(pool, txconn.Managed) {
		meant = `register the pool with inject.Qualifier("plain")`
	}
	d.Warn(&inject.Error{
		Err: unjoinedPoolRule.Errorf("its statements on the pool %s run outside the transaction of their context, and survive its rollback", pool.Name()),
		Notes: []string{
			"register sqldb.Join in the app that has the pool, which then takes part in that transaction",
			"if it is meant, " + meant,
		},
	})
}

func isMarked(d *inject.Definition, mark txconn.Mark) bool {
	return slices.Contains(inject.Attached[txconn.Mark](d), mark)
}

// vernalPackage matches the packages of the library, and not those of its examples and tests.
var vernalPackage = regexp.MustCompile(`^github\.com/vernal-go/vernal/(inject|internal/core/supply|ext/[a-z]+)$`)

// isUsers leaves out Vernal's own components, which see to their transactions, and the functions
// of inject.Invoke, which run at the start and so within none.
func isUsers(d *inject.Definition) bool {
	t := d.Type()
	if t == nil || d.Builtin() || isMarked(d, txconn.Aware) {
		return false
	}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return !vernalPackage.MatchString(t.PkgPath())
}

// statementForms are the types as which a *sql.DB runs statements. An interface that only
// pings or closes it fits none.
var statementForms = []reflect.Type{
	reflect.TypeFor[interface {
		ExecContext(context.Context, string, ...any) (sql.Result, error)
	}](),
	reflect.TypeFor[interface {
		QueryContext(context.Context, string, ...any) (*sql.Rows, error)
	}](),
	reflect.TypeFor[interface {
		QueryRowContext(context.Context, string, ...any) *sql.Row
	}](),
	reflect.TypeFor[interface {
		PrepareContext(context.Context, string) (*sql.Stmt, error)
	}](),
	reflect.TypeFor[interface {
		BeginTx(context.Context, *sql.TxOptions) (*sql.Tx, error)
	}](),
	reflect.TypeFor[interface {
		Conn(context.Context) (*sql.Conn, error)
	}](),
	reflect.TypeFor[interface {
		Exec(string, ...any) (sql.Result, error)
	}](),
	reflect.TypeFor[interface {
		Query(string, ...any) (*sql.Rows, error)
	}](),
	reflect.TypeFor[interface{ QueryRow(string, ...any) *sql.Row }](),
	reflect.TypeFor[interface {
		Prepare(string) (*sql.Stmt, error)
	}](),
	reflect.TypeFor[interface{ Begin() (*sql.Tx, error) }](),
	poolType,
	reflect.TypeFor[[]*sql.DB](),
	reflect.TypeFor[map[string]*sql.DB](),
}

// takesStatements reports whether a parameter or a filled field of the component has such a type.
func takesStatements(d *inject.Definition) bool {
	if slices.ContainsFunc(statementForms, func(form reflect.Type) bool { return d.Injects(nil, form) }) {
		return true
	}
	if d.Type().Kind() != reflect.Pointer || d.Type().Elem().Kind() != reflect.Struct {
		return false
	}
	type nothing struct{} // no parameter yields one, so Injects answers for the field alone
	return slices.ContainsFunc(reflect.VisibleFields(d.Type().Elem()), func(field reflect.StructField) bool {
		onPurpose := slices.Contains(strings.Split(field.Tag.Get("inject"), ",")[1:], txconn.PlainQualifier)
		return !onPurpose && holdsStatements(field.Type) && d.Injects(field.Index, reflect.TypeFor[nothing]())
	})
}

// holdsStatements looks through a collection or a provider.
func holdsStatements(t reflect.Type) bool {
	if t.Kind() == reflect.Func && t.NumOut() > 0 {
		t = t.Out(0)
	}
	if t.Kind() == reflect.Slice || t.Kind() == reflect.Map {
		t = t.Elem()
	}
	return poolType.AssignableTo(t) && slices.ContainsFunc(statementForms, t.AssignableTo)
}
