package gen

import (
	"errors"
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/vernal-go/vernal/internal/spell"
)

// A component is a //vernal:component directive while its options are being read.
type component struct {
	*generator
	mark        mark
	types       []types.Type // several, if the constructor has several results
	constructor *types.Func  // nil for a struct

	name      string
	aliases   []string
	selectors []string
	prefix    *string // of the configuration that it is bound to
	options   []string
}

// component acts on a //vernal:component directive.
func (g *generator) component(m mark) {
	if !g.filter.keeps(g.Types, m.on.Name()) {
		return
	}
	c := &component{generator: g, mark: m}
	if err := c.classify(); err != nil {
		g.Untyped = g.Untyped || errors.Is(err, errUntyped)
		g.fail(m.comment, "%s cannot be a component: %v", m.on.Name(), err)
		return
	}
	c.readOptions()

	inject := g.use(injectPath)
	if len(c.selectors) > 0 {
		c.options = append(c.options, inject+".Args("+quoted(c.selectors)+")")
	}
	if c.name != "" {
		c.options = slices.Insert(c.options, 0, inject+".Name("+quoted(append([]string{c.name}, c.aliases...))+")")
	} else if len(c.aliases) > 0 {
		g.fail(m.comment, "an alias is a further name: add name=, or write name=%s", c.aliases[0])
	}
	switch pos := m.comment.Pos(); {
	case c.constructor != nil:
		g.register(pos, "%s.Provide(%s)", inject, list(append([]string{c.reference(c.constructor, c.constructorCode(), g.anyType)}, c.options...)))
	case c.prefix != nil:
		g.register(pos, "%s.Bind[%s](%s)", g.use(configPath), m.on.Name(), list(append([]string{strconv.Quote(*c.prefix)}, c.options...)))
	default:
		g.register(pos, "%s.Struct[%s](%s)", inject, m.on.Name(), list(c.options))
	}
}

// classify finds out what the directive stands on, and the components' types.
func (c *component) classify() error {
	on := c.mark.on
	function, isFunction := on.(*types.Func)
	if !isFunction {
		c.types = []types.Type{types.NewPointer(on.Type())}
		switch _, isStruct := on.Type().Underlying().(*types.Struct); {
		case on.Type().Underlying() == types.Typ[types.Invalid]:
			return errUntyped
		case isGeneric(on):
			return fmt.Errorf("it is generic: mark an alias of an instance, such as type My%s = %[1]s[...]", on.Name())
		case !isStruct:
			return errors.New("it is no struct: mark a struct, or a function that returns the component")
		}
		return nil
	}
	sig := function.Signature()
	if sig.TypeParams().Len()+sig.RecvTypeParams().Len() > 0 {
		return errors.New("it is generic: mark a function that calls it with the types")
	}
	results, err := ResultsOf(sig)
	for _, t := range results.Values {
		for _, component := range append([]types.Type{t}, Components(t)...) {
			addType(&c.types, component)
		}
	}
	c.constructor = function
	return err
}

// constructorCode is the function, or the method expression of a factory method.
func (c *component) constructorCode() string {
	receiver := c.constructor.Signature().Recv()
	if receiver == nil {
		return c.constructor.Name()
	}
	// A struct's component is a pointer, even where the method takes a value.
	t := receiver.Type()
	if _, isStruct := t.Underlying().(*types.Struct); isStruct {
		t = types.NewPointer(t)
	}
	return c.methodCode(t, c.constructor.Name())
}

func (c *component) methodCode(receiver types.Type, method string) string {
	if _, isPointer := receiver.(*types.Pointer); isPointer {
		return "(" + c.code(receiver) + ")." + method
	}
	return c.code(receiver) + "." + method
}

func (c *component) readOptions() {
	comment, seen := c.mark.comment, map[string]bool{}
	for _, arg := range c.mark.args {
		key, value, hasValue := strings.Cut(arg, "=")
		at := slices.IndexFunc(options, func(o option) bool { return o.name == key })
		if at < 0 {
			c.unknown(key)
			continue
		}
		switch o := options[at]; {
		case hasValue && o.example == "":
			c.fail(comment, "the option %s takes no value: write it alone, or leave it out", key)
		case o.example != "" && (!hasValue || value == "" && !o.mayBeEmpty):
			c.fail(comment, "the option %s needs a value, as in %[1]s=%s", key, o.example)
		case seen[key] && !o.repeats:
			c.fail(comment, "the option %s is given twice: keep one", key)
		default:
			if err := o.apply(c, value); err != nil {
				c.fail(comment, "%s: %v", arg, err)
			}
		}
		seen[key] = true
	}
}

func (c *component) unknown(key string) {
	comment := c.mark.comment
	if meant, ok := spell.Nearest(key, optionNames()); ok {
		c.mend(comment, replaceOption(comment.Text, key, meant), "//vernal:component has no option %q: did you mean %q?", key, meant)
	} else {
		c.fail(comment, "//vernal:component has no option %q: the options are %s", key, list(optionNames()))
	}
}

func replaceOption(text, key, meant string) string {
	words := strings.Split(text, " ")
	for i, word := range words {
		if word == key || strings.HasPrefix(word, key+"=") {
			words[i] = meant + word[len(key):]
			break
		}
	}
	return strings.Join(words, " ")
}

// add appends an option, written without its package.
func (c *component) add(importPath, format string, args ...any) {
	c.options = append(c.options, c.use(importPath)+"."+fmt.Sprintf(format, args...))
}

func quoted(texts []string) string {
	all := make([]string, len(texts))
	for i, text := range texts {
		all[i] = strconv.Quote(text)
	}
	return list(all)
}
