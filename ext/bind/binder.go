package bind

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/go-playground/validator/v10"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/bind/internal/wording"
	"github.com/vernal-go/vernal/ext/internal/binding"
)

// A Binder fills structs from users' input, and validates them. It is safe for
// concurrent use.
type Binder struct {
	converters *config.Converters
	maxIndex   int
	maxValues  int
	rules      []rule
	validators map[reflect.Type][]validateFunc

	tags    *validator.Validate
	shapes  sync.Map // of reflect.Type to *shape
	slots   sync.Map // of a struct's reflect.Type to slots
	plans   sync.Map // of a pointer's reflect.Type to *plan
	warner  *warner
	wording wording.Book
}

// An Option configures a [Binder]. It is an immutable value.
type Option struct{ apply func(*Binder) error }

// New returns a Binder. In a container, register [Module] instead.
func New(opts ...Option) (*Binder, error) {
	b := &Binder{maxIndex: 255, maxValues: 10_000, rules: builtinRules(), validators: map[reflect.Type][]validateFunc{}}
	b.warner = &warner{raise: logWarning}
	var errs []error
	for _, opt := range opts {
		if opt.apply != nil {
			errs = append(errs, opt.apply(b))
		}
	}
	var err error
	b.tags, err = b.newTags()
	if err := errors.Join(append(errs, err)...); err != nil {
		return nil, err
	}
	return b, nil
}

// Converters sets the conversions from text. The default is the built-in ones, and
// in a container those of the app.
func Converters(c *config.Converters) Option {
	return Option{func(b *Binder) error { b.converters = c; return nil }}
}

// MaxIndex sets the highest index that a path such as items[2] may have. The
// default is 255.
func MaxIndex(n int) Option {
	return Option{func(b *Binder) error {
		b.maxIndex = n
		if n < 0 {
			return fmt.Errorf("the highest index cannot be negative, and is %d", n)
		}
		return nil
	}}
}

// MaxValues sets how many values one call of Bind may set. The members that an
// index skips over count too. The default is 10,000.
func MaxValues(n int) Option {
	return Option{func(b *Binder) error {
		b.maxValues = n
		if n < 1 {
			return fmt.Errorf("the number of values must be at least 1, and is %d", n)
		}
		return nil
	}}
}

// Bind fills the struct, list or map that target points to from the sources, of which
// the later wins, and then validates it. With no source it only validates. The locale
// is that of [i18n.Locale].
//
// Input that fails conversion or validation yields both the Result and its
// [Errors]. Any other error comes with no Result: it is [ErrMalformed], a
// reader's or a validator's own error, or a mistake that [Binder.Check] reports.
// The target may be partly filled in either case.
func (b *Binder) Bind(ctx context.Context, target any, sources ...Source) (*Result, error) {
	if short, ok := target.(binding.NoResult); ok {
		return nil, b.bindWithoutResult(ctx, short.Target, sources)
	}
	result, err := b.Prefill(ctx, target)
	if err != nil {
		return nil, err
	}
	if err := result.fill(sources); err != nil {
		return nil, err
	}
	if err := result.validate(ctx); err != nil {
		return nil, err
	}
	return result, result.Err()
}

func (b *Binder) bindWithoutResult(ctx context.Context, target any, sources []Source) error {
	r, err := b.newRecord(ctx, target)
	if err != nil {
		return err
	}
	if short := (filling{record: &r, budget: b.maxValues}); r.plan.hasValidators || !short.putAll(sources) {
		_, err := b.Bind(ctx, target, sources...)
		return err
	}
	failed, err := r.checkTags(ctx)
	if len(failed) == 0 {
		return err
	}
	return explain(r, sources, failed)
}

// explain fills the target again in the general way, since errors quote its texts.
func explain(r record, sources []Source, failed validator.ValidationErrors) error {
	if err := r.fill(sources); err != nil {
		return err
	}
	r.rejectAll(failed)
	return r.errs
}

// Prefill returns the Result of a form that has not been sent yet: it has no
// errors, and its fields show the values of the struct that target points to.
func (b *Binder) Prefill(ctx context.Context, target any) (*Result, error) {
	r, err := b.newRecord(ctx, target)
	if err != nil {
		return nil, err
	}
	return &Result{record: &r}, nil
}

func (b *Binder) newRecord(ctx context.Context, target any) (record, error) {
	p := b.planOf(target)
	if p.err != nil {
		return record{}, p.err
	}
	b.warner.warn(p.doubts)
	root := reflect.ValueOf(target).Elem()
	if !root.IsValid() {
		return record{}, fmt.Errorf("the target is a nil %T", target)
	}
	return record{binder: b, plan: p, root: root, reader: ctx}, nil
}
