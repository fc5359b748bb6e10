package schedule

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/scope"
)

// Cron makes a method of the component a job, which fires by a spec as for [Parse].
//
//	inject.Struct[Reports](schedule.Cron("${reports.cron:0 0 3 * * *}", (*Reports).Nightly))
//
// The spec may hold placeholders, and "-" turns the job off. The method is called
// through the component's advice, and each run has a [scope.Request] of its own.
func Cron[C any](spec string, method func(C, context.Context) error, opts ...Option) inject.Option {
	return declare("cron", spec, method, opts, func(text string, _ *config.Converters) (Schedule, error) { return Parse(text) })
}

// FixedRate is [Cron] for a [Rate], with an interval such as "5m" or "${sync.every}".
func FixedRate[C any](interval string, method func(C, context.Context) error, opts ...Option) inject.Option {
	return declare("fixed rate", interval, method, opts, byDuration(Rate))
}

// FixedDelay is [Cron] for a [Delay], with a pause such as "30s" or "${poll.pause}".
func FixedDelay[C any](pause string, method func(C, context.Context) error, opts ...Option) inject.Option {
	return declare("fixed delay", pause, method, opts, byDuration(Delay))
}

type parser func(text string, converters *config.Converters) (Schedule, error)

func byDuration(schedule func(time.Duration) Schedule) parser {
	return func(text string, converters *config.Converters) (Schedule, error) {
		var duration time.Duration
		if err := converters.Convert(text, &duration); err != nil {
			return nil, fmt.Errorf("%q is no duration: %w", text, err)
		}
		return schedule(duration), nil
	}
}

// A declaration is a job as the user wrote it, shared by all apps.
type declaration struct {
	kind, spec string
	parse      parser
	method     any
	call       func(ctx context.Context, receiver any) error
	opts       []Option
}

func declare[C any](kind, spec string, method func(C, context.Context) error, opts []Option, parse parser) inject.Option {
	d := &declaration{kind: kind, spec: spec, parse: parse, method: method, opts: slices.Clone(opts)}
	d.call = func(ctx context.Context, receiver any) error {
		typed, ok := receiver.(C)
		if !ok {
			return fmt.Errorf("the component is a %T, which is no %s", receiver, names.Type(reflect.TypeFor[C]()))
		}
		return method(typed, ctx)
	}
	return inject.Options(inject.Attach(d), inject.Include(Module))
}

// jobOf returns the job for one app, with any faults in it. A job that is turned off
// has no schedule.
func (d *declaration) jobOf(component *inject.Definition, env *config.Environment) *job {
	name := component.Name()
	if method := names.Method(d.method); method != "" {
		name += "." + method
	}
	receiver := component.Receiver("job", d.method)
	run := func(ctx context.Context) (err error) {
		ctx, end := scope.Request.Begin(ctx)
		defer func() { err = errors.Join(err, end()) }()
		found, err := receiver(ctx)
		if err != nil {
			return err
		}
		return d.call(ctx, found)
	}

	var when Schedule
	text, err := env.Resolve(d.spec)
	text = strings.TrimSpace(text)
	if err == nil && text != "-" {
		when, err = d.parse(text, env.Converters())
		if err != nil && strings.Contains(d.spec, "${") {
			err = fmt.Errorf("%s: %w", d.spec, err)
		}
	}
	j := newJob(name, when, run, d.opts)
	if err != nil {
		j.reject("%w", err)
	}
	if s := component.Scope(); s != nil && s.Shared() {
		j.reject("only a singleton or a prototype can have jobs, and this has the scope %s", s)
	}
	// A description holds no configured value, so this is the spec as it was written.
	component.Remark(fmt.Sprintf("job %s: %s %s", j.name, d.kind, d.spec))
	return j
}
