package config

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
)

// A Property is one setting.
type Property struct {
	Key   string
	Value string // raw, with its placeholders
	// Origin says where it was set, such as application.yaml:12.
	Origin string
	// Secret keeps the value out of errors. It is also set for a key that looks
	// secret, such as db.password, for a value with credentials in it, and for one
	// with a default that looks secret, such as ${db.password:hunter2}.
	Secret bool
}

// Values sets keys from code. It is the strongest source, made for tests.
func Values(values map[string]string) inject.Registration {
	values = maps.Clone(values)
	return register(&source{strength: fromValues, read: func(s *sheet, place inject.Place) error {
		for _, key := range slices.Sorted(maps.Keys(values)) {
			s.add(key, values[key], "config.Values at "+place.String())
		}
		return nil
	}})
}

// Args sets keys from arguments of the form --key=value, as in os.Args[1:]. A bare
// --key is "true", which no string takes, since "--key value" is a likelier slip.
// Other arguments, and all after "--", are left to the program.
func Args(args []string) inject.Registration {
	args = slices.Clone(args)
	return register(&source{strength: fromArgs, read: func(s *sheet, _ inject.Place) error {
		for i, arg := range args {
			option, isOption := strings.CutPrefix(arg, "--")
			key, value, hasValue := strings.Cut(option, "=")
			switch {
			case !isOption:
				s.noteSingleDash(arg)
			case option == "":
				return nil
			case key == "":
				return fmt.Errorf("argument %d has no key: write --key=value", i+1)
			case hasValue:
				s.add(key, value, "the argument --"+shownKey(key))
			default:
				s.add(key, "true", "the argument --"+shownKey(key)+", which has no =value").flag = true
			}
		}
		return nil
	}})
}

// Source adds a source of your own, such as a secret store. It is weaker than the
// environment variables and stronger than files. The function runs once in each
// app, during validation, and again for each reload of live settings.
func Source(load func() ([]Property, error)) inject.Registration {
	return register(&source{strength: fromUser, read: func(s *sheet, place inject.Place) error {
		if load == nil {
			return errors.New("the function given to config.Source is nil")
		}
		properties, err := load()
		for _, p := range properties {
			if p.Origin == "" {
				p.Origin = "config.Source at " + place.String()
			}
			s.add(p.Key, p.Value, p.Origin).secret = p.Secret
		}
		return err
	}})
}

// EnvPrefix reads settings only from the environment variables that begin with the
// prefix and an underscore: with "SHOP", server.port is SHOP_SERVER_PORT. Any other
// variable answers only to its exact name, as in ${DATABASE_URL}.
func EnvPrefix(prefix string) inject.Registration {
	return register(&source{strength: fromEnvironment, prefix: strings.TrimSuffix(prefix, "_")})
}

// The strengths of sources, the weakest first.
const (
	fromFiles = iota
	fromProfileFiles
	fromUser
	fromEnvironment
	fromArgs
	fromValues
)

// A source is a registration that the environment is made of.
type source struct {
	strength int
	place    inject.Place

	// It has one of these.
	read     func(*sheet, inject.Place) error
	files    *fileSet
	prefix   string
	profiles []string
}

func register(s *source) inject.Registration {
	s.place = inject.Caller()
	return inject.Module("", Layer, inject.Setting(s))
}

// readVariables reads the process's environment.
func readVariables(prefix string) *sheet {
	s := &sheet{variables: true, ambient: true}
	for _, assignment := range slices.Sorted(slices.Values(os.Environ())) {
		if variable, value, _ := strings.Cut(assignment, "="); variable != "" {
			s.add(variable, value, "the environment variable "+variable).exact = prefix != "" || isSystemVariable(variable)
		}
	}
	s.stripPrefix(prefix)
	return s
}

// stripPrefix lets each variable with the prefix answer to the rest of its name too.
func (s *sheet) stripPrefix(prefix string) {
	if prefix == "" {
		return
	}
	for _, e := range s.entries {
		if rest, ok := strings.CutPrefix(e.key, prefix+"_"); ok {
			e.exact = true
			short := s.add(rest, e.value, e.origin)
			short.literal, short.shell, short.number, short.prefixed = e.literal, e.shell, e.number, true
		}
	}
}
