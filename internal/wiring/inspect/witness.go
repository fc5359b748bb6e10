package inspect

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/core"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/wiring/routes"
)

// A Witness watches apps being validated, and answers for them. The zero Witness is
// ready, and is safe for concurrent use.
type Witness struct {
	seen sync.Map // of inject.Resolver to sighting
}

// A sighting is what only a layer can see of an app.
type sighting struct {
	Report
	active []*inject.Definition
	routes []routes.Source
}

// Layer returns what an app must have for the witness to watch it. It also sets the
// profiles that the command asks for.
func (w *Witness) Layer() inject.Registration {
	watch := inject.Edit(func(r *inject.Registry) error {
		registered := r.Definitions()
		r.AfterSelect(func() error {
			w.seen.Store(r.Resolver(), look(r, registered))
			return nil
		})
		return nil
	})
	if profiles := os.Getenv(ProfilesVariable); profiles != "" {
		return inject.Module("", watch, config.Values(map[string]string{"vernal.profiles": profiles}))
	}
	return watch
}

func look(r *inject.Registry, registered []*inject.Definition) sighting {
	s := sighting{active: slices.DeleteFunc(r.Definitions(), (*inject.Definition).Builtin), routes: inject.Settings[routes.Source](r)}
	s.Profiles = config.EnvironmentOf(r).Profiles()
	active := map[string]bool{}
	for _, d := range s.active {
		active[typeName(d.Type())] = true
	}
	for _, d := range registered {
		if name := typeName(d.Type()); !active[name] && !d.Builtin() {
			s.LeftOut = append(s.LeftOut, name)
		}
	}
	// These are settings of package proxy, which a program without advice does not link.
	for _, setting := range inject.Settings[interface{ Annotated() reflect.Type }](r) {
		s.Annotated = append(s.Annotated, typeName(setting.Annotated()))
	}
	for _, setting := range inject.Settings[interface{ IgnoredDirective() string }](r) {
		s.Ignored = append(s.Ignored, setting.IgnoredDirective())
	}
	return s
}

func typeName(t reflect.Type) string {
	t = names.Indirect(t)
	name, _, _ := strings.Cut(t.Name(), "[")
	return t.PkgPath() + "." + name
}

// Answer writes the report and exits, if the command is asking.
func (w *Witness) Answer(c *inject.Container) {
	file := os.Getenv(FileVariable)
	if file == "" {
		return
	}
	data, err := json.Marshal(w.report(c))
	if err == nil {
		err = os.WriteFile(file, data, 0o600) //nolint:gosec // the command names its own temporary file
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "vernal: cannot write the wiring:", err)
		os.Exit(1)
	}
	os.Exit(0)
}

func (w *Witness) report(c *inject.Container) Report {
	description := c.Describe()
	seen, _ := w.seen.Load(inject.Resolver(c))
	s, _ := seen.(sighting)
	report := s.Report
	report.Description = description
	for _, source := range s.routes {
		report.Routes = source()
	}

	for _, component := range description.Components { // both lists are in the order of registration
		if len(s.active) > 0 && component.LeftOut == "" && component.Name == s.active[0].Name() {
			d := s.active[0]
			report.Components = append(report.Components, Component{placeOf(d.Place()), component.ID, typeName(d.Type()), d.Type().Kind() == reflect.Interface})
			s.active = s.active[1:]
		}
	}
	for _, err := range slices.Concat(partsOf(c.Validate()), c.Warnings()) {
		problem := Problem{Cause: err.Error()}
		if fault, ok := errors.AsType[*inject.Error](err); ok {
			problem = Problem{placeOf(fault.Place), fault.Subject, fmt.Sprint(fault.Err), fault.Notes}
		}
		report.Problems = append(report.Problems, problem)
	}
	if name := os.Getenv(ExplainVariable); name != "" {
		var err error
		report.Explanation, err = explain(c, name)
		if err != nil {
			report.Failure = err.Error()
		}
	}
	return report
}

func explain(c *inject.Container, name string) (string, error) {
	if name != Stop {
		return c.Explain(name)
	}
	if err := c.Validate(); err != nil {
		return "", err
	}
	return (*core.Container)(c).Lifecycle().ExplainStop(), nil
}

func placeOf(p inject.Place) Place {
	file, line := p.Position()
	return Place{file, line}
}

func partsOf(err error) []error {
	if list, ok := err.(interface{ Unwrap() []error }); ok {
		return list.Unwrap()
	} else if err != nil {
		return []error{err}
	}
	return nil
}
