// Package expr evaluates #{...} in value tags and in listeners' conditions.
//
//	type Pool struct {
//		Size  int      `value:"#{max(${pool.min:2}, machine.Cores * 2)}"`
//		Hosts []string `value:"#{cluster.Nodes | filter(.Up) | map(.Host)}"`
//	}
//
//	vernal.New(expr.Module,
//		inject.Struct[Pool](),
//		inject.Struct[Alerts](events.Listen((*Alerts).OnOrder, expr.If("event.Total > ${alerts.above}"))),
//	)
//
// The language is that of github.com/expr-lang/expr. A name in an expression is a
// component, which becomes a dependency. Expressions are compiled during validation,
// and checked against the types of the components and of the event.
//
// A configured value is data, and never becomes part of the expression. ${key} is a
// variable that holds it: as a number or a boolean if it is written like one, and
// otherwise as text. Within quotes, as in '${key}', it is always text.
//
// [Compile] makes a function of an expression, without an app.
package expr
