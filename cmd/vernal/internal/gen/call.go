package gen

import (
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// A call is one method as generated code sees it: split into a leading context, the
// arguments, the results and a final error.
type call struct {
	method, frame string
	context       string // the name of the package
	takesContext  bool
	returnsError  bool
	variadic      bool
	args, results []value
}

type value struct {
	name, field string
	typ         string // a slice, for a variadic parameter
}

func (g *generator) newCall(w wrapper, method *types.Func) call {
	sig := method.Signature()
	c := call{method: method.Name(), context: g.use("context"), variadic: sig.Variadic()}
	c.frame = fresh(g.taken, w.stem+capital(c.method)+"Call")
	params, results := slices.Collect(sig.Params().Variables()), slices.Collect(sig.Results().Variables())
	c.takesContext = len(params) > 0 && IsContext(params[0].Type())
	if c.takesContext {
		params = params[1:]
	}
	c.returnsError = len(results) > 0 && IsError(results[len(results)-1].Type())
	if c.returnsError {
		results = results[:len(results)-1]
	}
	fields := map[string]bool{"Call": true, "Invoke": true}
	c.args, c.results = g.values(params, "arg", fields), g.values(results, "result", fields)
	return c
}

func (g *generator) values(vars []*types.Var, kind string, fields map[string]bool) []value {
	values := make([]value, len(vars))
	for i, v := range vars {
		name := v.Name()
		if !token.IsIdentifier(name) || !token.IsExported(capital(name)) {
			name = kind + strconv.Itoa(i)
		}
		values[i] = value{name: name, field: fresh(fields, capital(name)), typ: g.code(v.Type())}
	}
	return values
}

// signature writes the parameters and results. Without names it is a type alone.
func (c call) signature(ctx string, names []string) string {
	var params, results []string
	if c.takesContext {
		params = append(params, ctx+" "+c.context+".Context")
	}
	for i, arg := range c.args {
		param := arg.typ
		if c.variadic && i == len(c.args)-1 {
			param = "..." + strings.TrimPrefix(param, "[]")
		}
		if names != nil {
			param = names[i] + " " + param
		}
		params = append(params, param)
	}
	for _, result := range c.results {
		results = append(results, result.typ)
	}
	if c.returnsError {
		results = append(results, "error")
	}
	return c.method + "(" + list(params) + ") (" + list(results) + ")" // gofmt drops what parentheses it can
}

// invocation writes a call of the method.
func (c call) invocation(ctx string, args []string) string {
	if c.takesContext {
		args = append([]string{ctx}, args...)
	}
	if c.variadic {
		return c.method + "(" + list(args) + "...)"
	}
	return c.method + "(" + list(args) + ")"
}

func list(items []string) string { return strings.Join(items, ", ") }

func fieldsOf(holder string, values []value) (fields []string) {
	for _, v := range values {
		fields = append(fields, holder+"."+v.field)
	}
	return fields
}

// method writes the wrapper's method. The user's names for the parameters come first,
// and the local variables give way.
func (g *generator) method(w wrapper, c call, index int) {
	taken := map[string]bool{c.context: true, c.frame: true}
	names, literal := make([]string, len(c.args)), make([]string, len(c.args))
	for i, arg := range c.args {
		names[i] = fresh(taken, arg.name)
		literal[i] = arg.field + ": " + names[i]
	}
	p, ctx, target, ok := fresh(taken, "p"), fresh(taken, "ctx"), fresh(taken, "target"), fresh(taken, "ok")
	frame, err := fresh(taken, "call"), fresh(taken, "err")
	if !c.takesContext {
		ctx = c.context + ".Background()"
	}
	dispatcher, where := p+"."+w.dispatcher, ctx+", "+strconv.Itoa(index)

	g.declare("func (%s %s) %s {", p, w.name, c.signature(ctx, names))
	g.declare("if %s, %s := %s.Direct(%s); %[2]s {", target, ok, dispatcher, where)
	if direct := target + "." + c.invocation(ctx, names); c.returnsError || len(c.results) > 0 {
		g.declare("return %s\n}", direct)
	} else {
		g.declare("%s\nreturn\n}", direct)
	}
	g.declare("%s := &%s{%s}", frame, c.frame, list(literal))
	run, results := dispatcher+".Run("+where+", "+frame+")", fieldsOf(frame, c.results)
	switch {
	case c.returnsError && len(results) == 0:
		g.declare("return %s", run)
	case c.returnsError:
		g.declare("%s := %s\nreturn %s, %[1]s", err, run, list(results))
	case len(results) == 0:
		g.declare("_ = %s // it panics instead", run)
	default:
		g.declare("_ = %s // it panics instead\nreturn %s", run, list(results))
	}
	g.declare("}\n")
}

// frame writes the type that holds one advised call.
func (g *generator) frame(c call) {
	g.declare("type %s struct {\n%s.Call", c.frame, g.use(proxyPath))
	for _, v := range slices.Concat(c.args, c.results) {
		g.declare("%s %s", v.field, v.typ)
	}
	g.declare("}\n")

	// The body writes the method's types, which no local name may hide.
	signature, taken := c.signature("", nil), map[string]bool{}
	for _, name := range identifiers(signature) {
		taken[name] = true
	}
	self, ctx, target, err := fresh(taken, "c"), fresh(taken, "ctx"), fresh(taken, "target"), fresh(taken, "err")
	if !c.takesContext {
		ctx = "_"
	}
	invoke := target + ".(interface {\n" + signature + "\n})." + c.invocation(ctx, fieldsOf(self, c.args))
	head := "func (" + self + " *" + c.frame + ") Invoke(" + ctx + " " + c.context + ".Context, " + target + " " + g.anyType() + ")"
	switch results := list(fieldsOf(self, c.results)); {
	case c.returnsError && results == "":
		g.declare("%s error {\nreturn %s\n}\n", head, invoke)
	case c.returnsError:
		g.declare("%s (%s error) {\n%s, %[2]s = %[4]s\nreturn %[2]s\n}\n", head, err, results, invoke)
	case results == "":
		g.declare("%s error {\n%s\nreturn nil\n}\n", head, invoke)
	default:
		g.declare("%s error {\n%s = %s\nreturn nil\n}\n", head, results, invoke)
	}
}
