package gen

import (
	"errors"
	"fmt"
	"go/types"
	"strconv"
	"strings"

	"github.com/vernal-go/vernal/internal/syntax/placeholder"
	"github.com/vernal-go/vernal/tags"
)

// An option is a word or a key of //vernal:component.
type option struct {
	name       string
	example    string // of its value; "" if it takes none
	repeats    bool
	mayBeEmpty bool
	apply      func(c *component, value string) error
}

var options = []option{
	{name: "name", example: "ordersDB", apply: (*component).setName},
	{name: "alias", example: "db", repeats: true, apply: (*component).addAliases},
	{name: "qualifier", example: "card", repeats: true, apply: (*component).addQualifiers},
	{name: "primary", apply: flag(injectPath, "Primary")},
	{name: "order", example: "10", apply: number(injectPath, "Order")},
	{name: "lazy", apply: flag(injectPath, "Lazy")},
	{name: "scope", example: "request", apply: (*component).setScope},
	{name: "by-name-only", apply: flag(injectPath, "ByNameOnly")},
	{name: "private", apply: flag(injectPath, "Private")},
	{name: "depends-on", example: "migrations", repeats: true, apply: (*component).dependOn},
	{name: "arg", example: "ordersDB", repeats: true, mayBeEmpty: true, apply: (*component).addSelector},
	{name: "field", example: "Addr=${addr}", repeats: true, apply: (*component).addField},
	{name: "config", example: "server", mayBeEmpty: true, apply: (*component).bind},
	{name: "profile", example: `"dev | test"`, repeats: true, apply: (*component).onProfile},
	{name: "property", example: "cache.enabled=true", repeats: true, apply: (*component).onProperty},
	{name: "on-missing", example: "Store", repeats: true, apply: typed(injectPath, "OnMissing")},
	{name: "on-present", example: "Store", repeats: true, apply: typed(injectPath, "OnPresent")},
	{name: "phase", example: "1", apply: number(lifecyclePath, "Phase")},
	{name: "unmanaged", apply: flag(lifecyclePath, "Unmanaged")},
	{name: "init", example: "Load", repeats: true, apply: hook(lifecyclePath, "OnInit", 1)},
	{name: "destroy", example: "Flush", repeats: true, apply: hook(lifecyclePath, "OnDestroy", 1)},
	{name: "run", example: "Loop", repeats: true, apply: hook(lifecyclePath, "OnRun", 1)},
	{name: "serve", example: "ListenAndServe,Shutdown", apply: (*component).serve},
	{name: "blocking", apply: flag(lifecyclePath, "Blocking")},
	{name: "listen", example: "OnOrder", repeats: true, apply: hook(eventsPath, "Listen", 2)},
	{name: "proxy", example: "scoped", apply: (*component).setTarget},
	{name: "pool", example: "8", apply: (*component).setPool},
	{name: "swappable", example: "Store", apply: typed(proxyPath, "Swappable")},
	{name: "with", example: "myOptions", repeats: true, apply: (*component).with},
}

func optionNames() []string {
	names := make([]string, len(options))
	for i, o := range options {
		names[i] = o.name
	}
	return names
}

func flag(importPath, function string) func(*component, string) error {
	return func(c *component, _ string) error {
		c.add(importPath, "%s()", function)
		return nil
	}
}

func number(importPath, function string) func(*component, string) error {
	return func(c *component, value string) error {
		n, err := strconv.Atoi(value)
		if err != nil {
			return errors.New("write a whole number")
		}
		c.add(importPath, "%s(%d)", function, n)
		return nil
	}
}

func (c *component) setName(name string) error {
	c.name = name
	return tags.CheckName(name)
}

// words splits a list at its commas, and checks each word.
func words(value string, check func(string) error) ([]string, error) {
	all := strings.Split(value, ",")
	for _, word := range all {
		if err := check(word); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (c *component) addAliases(value string) error {
	aliases, err := words(value, tags.CheckName)
	c.aliases = append(c.aliases, aliases...)
	return err
}

func (c *component) addQualifiers(value string) error {
	qualifiers, err := words(value, func(word string) error {
		_, err := tags.ParseQualifier(word)
		return err
	})
	c.add(injectPath, "Qualifier(%s)", quoted(qualifiers))
	return err
}

func (c *component) dependOn(value string) error {
	names, err := words(value, tags.CheckName)
	c.add(injectPath, "DependsOn(%s)", quoted(names))
	return err
}

// CheckArgument says what is wrong with a text given to inject.Args or inject.Field.
func CheckArgument(text string) (err error) {
	if strings.Contains(text, "${") || strings.Contains(text, "#{") {
		_, err = placeholder.ParseTag(text)
	} else {
		_, err = tags.ParseSelector(text)
	}
	return err
}

// Selectable returns how many of a constructor's parameters take a selector.
func Selectable(sig *types.Signature) (n int) {
	for param := range sig.Params().Variables() {
		if !IsContext(param.Type()) {
			n++
		}
	}
	if sig.Recv() != nil {
		n++
	}
	return n
}

func (c *component) addSelector(text string) error {
	if c.constructor == nil {
		return errors.New("a struct has no parameters: tag its fields, or use field=")
	}
	c.selectors = append(c.selectors, text)
	if len(c.selectors) > Selectable(c.constructor.Signature()) {
		return fmt.Errorf("%s has no parameter left for it: give one arg for each, but none for a context", c.constructor.Name())
	}
	return CheckArgument(text)
}

func (c *component) addField(value string) error {
	name, text, _ := strings.Cut(value, "=")
	c.add(injectPath, "Field(%q, %q)", name, text)
	return CheckArgument(text)
}

func (c *component) bind(prefix string) error {
	c.prefix = &prefix
	if c.constructor != nil {
		return errors.New("only a struct is bound to configuration: mark the struct, and make it a parameter here")
	}
	return nil
}

func (c *component) onProfile(expression string) error {
	c.add(configPath, "OnProfile(%q)", expression)
	return nil
}

func (c *component) onProperty(pair string) error {
	key, value, _ := strings.Cut(pair, "=")
	if key == "" {
		return errors.New("name the key, as in property=cache.enabled=true")
	}
	c.add(configPath, "OnProperty(%q, %q)", key, value)
	return nil
}

func (c *component) setScope(name string) error {
	switch name {
	case "singleton":
	case "prototype", "request", "session":
		c.add(scopePath, "%s", capital(name))
	default:
		if err := c.with(name); err != nil {
			return errors.New("write singleton, prototype, request, session, or the name of a variable that holds a scope")
		}
	}
	return nil
}

func (c *component) setTarget(kind string) error {
	if kind != "scoped" && kind != "lazy" && kind != "prototype" {
		return errors.New("write scoped, lazy or prototype")
	}
	c.add(proxyPath, "%s()", capital(kind))
	return nil
}

func (c *component) setPool(size string) error {
	n, err := strconv.Atoi(size)
	if err != nil || n < 1 {
		return errors.New("write the number of instances, 1 or more")
	}
	c.add(proxyPath, "Pooled(%d)", n)
	return nil
}
