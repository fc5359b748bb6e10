package bind_test

import (
	"database/sql"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/ext/internal/binding"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
)

type Shipping struct {
	Street string `validate:"required_with=Paid"` // the validator looks no further than Shipping
}

type deadRules struct {
	Shipping
	State string `json:"order_state"`
	Paid  bool
	Count int
	Lines []Stamp `validate:"unique=author"`
	A     string  `validate:"required_if=state paid"`
	B     string  `validate:"excluded_unless=Count 1 order_state 'not paid'"`
	C     string  `validate:"omitempty,email|required_without_all=State Nothing"`
	D     string  `validate:"required_unless=Paid yes"`
	E     string  `validate:"skip_unless=State"`
	F     string  `validate:"eqcsfield=Shipping.Stret" bind:"-"`
	G     string  `validate:"required_if=Count many"`
}

type fromGin struct {
	User  string    `form:"user_name"`
	Email string    `binding:"required,email"`
	Admin bool      `form:"-"`
	Page  int       `form:"page,default=1"`
	Key   int       `uri:"id"`
	Token string    `header:"X-Token"`
	Due   time.Time `time_format:"02.01.2006"`
}

func warningsOf(t *testing.T, binder *bind.Binder, target any) (all []error) {
	t.Helper()
	warn := func(warning *inject.Error) { all = append(all, warning) }
	assert.NoError(t, binder.Check(binding.Warned{Target: target, Warn: warn}), "binding goes on")
	return all
}

func TestTagsThatDoNothingAreWarnedOf(t *testing.T) {
	binder := newBinder(t)
	target := &struct {
		Rules deadRules
		Gin   []fromGin
	}{}
	cases.Golden(t, "warnings", errors.Join(warningsOf(t, binder, target)...).Error())
}

func TestSoundTagsGetNoWarning(t *testing.T) {
	assert.Empty(t, warningsOf(t, newBinder(t), &struct {
		Stamp
		Lines  []*Line `validate:"unique=ISBN,dive"`
		Any    any
		Count  sql.NullInt64
		On     *bool
		A      string   `validate:"required_if=Author 'Ada L' Count 3 On nil,excluded_with=Lines[0].ISBN Any.Thing"`
		B      string   `validate:"required_unless=Lines 0,necsfield=Stamp.Author,unique=A"`
		Same   string   `form:"same" uri:"SAME"`
		Meant  string   `form:"other" bind:"meant"`
		Both   string   `binding:"required" validate:"required"`
		Hidden string   `form:"-" json:"-"`
		Off    string   `binding:"-"`
		Unseen Shipping `validate:"-"`
	}{}))
}

func TestAppIsWarnedOnceAtTheFirstBinding(t *testing.T) {
	app := vernal.New(bind.Module)
	binder, err := inject.Get[*bind.Binder](t.Context(), app)
	require.NoError(t, err)
	for range 2 {
		_, err = binder.Bind(t.Context(), &Shipping{})
		assert.NoError(t, err)
	}
	require.Len(t, app.Warnings(), 1)
	assert.ErrorContains(t, app.Warnings()[0], "names the field Paid")
}
