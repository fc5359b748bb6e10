package bind_test

import (
	"context"
	"errors"
	"io"
	"mime/multipart"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/vernaltest"
)

type signUp struct {
	Line
	Name     string           `json:"full_name" validate:"notblank"`
	Password string           `validate:"min=8"`
	Again    string           `validate:"eqfield=Password"`
	Scores   map[string]int   `validate:"dive,keys,alpha,endkeys,lt=10"`
	ByName   map[string]*Line `validate:"dive"`
	Rate     *float64         `validate:"omitempty,gte=0.5"`
	Born     time.Time        `validate:"required"`
}

func TestTagsReportByTheNamesOfTheInput(t *testing.T) {
	_, err := newBinder(t).Bind(t.Context(), &signUp{},
		input("count=x&full_name= &password=hunter2&scores[a]=010&byName[b.c].isbn=1&byName[b.c].count=11&rate=0.25"))
	assert.Equal(t, []string{
		"count:typeMismatch:x", "isbn:required:", "full_name:notblank: ", "password:min:hunter2", "again:eqfield:",
		"scores[a]:lt:010", "byName[b.c].count:max:11", "rate:gte:0.25", "born:required:",
	}, faults(t, err))
	assert.EqualError(t, err, "count: must be a whole number in range; isbn: is required; full_name: is required; "+
		"password: must have at least 8 characters; again: must be the same as Password; scores[a]: must be less than 10; "+
		"byName[b.c].count: must be at most 10; rate: must be at least 0.5; born: is required")
}

func firstFault(t *testing.T, target any, text string) *bind.FieldError {
	t.Helper()
	_, err := newBinder(t).Bind(t.Context(), target, input(text))
	list, ok := errors.AsType[bind.Errors](err)
	require.True(t, ok, "%v", err)
	return list[0]
}

func TestCodesGoFromSpecificToGeneral(t *testing.T) {
	assert.Equal(t, []string{"required.order.email", "required.email", "required.string", "required"}, firstFault(t, &Order{}, "").Text().Codes)
	assert.Equal(t, []string{
		"typeMismatch.order.lines[0].count", "typeMismatch.order.lines.count", "typeMismatch.lines[0].count",
		"typeMismatch.lines.count", "typeMismatch.count", "typeMismatch.int", "typeMismatch",
	}, firstFault(t, &Order{}, "lines[0].count=x").Text().Codes)
	assert.Equal(t, []string{"typeMismatch.due", "typeMismatch.time.Time", "typeMismatch"}, firstFault(t, &struct{ Due *time.Time }{}, "due=x").Text().Codes)
	assert.Equal(t, []string{"closed.order", "closed"}, (&bind.FieldError{Object: "order", Code: "closed"}).Text().Codes)
}

func TestVisitorsTextIsNeverAPattern(t *testing.T) {
	messages, err := i18n.Load(fstest.MapFS{"m.properties": {Data: []byte("typeMismatch={field}: {rejected}")}}, "m")
	require.NoError(t, err)
	text, err := messages.Resolve(language.English, firstFault(t, &everything{}, `{"counts":{"a].{b":"{field"}}`).Text())
	assert.NoError(t, err)
	assert.Equal(t, "{b]: {field", text)
}

func TestValidatorsSeeEachStructOfTheirType(t *testing.T) {
	binder := newBinder(t,
		bind.ValidatorFunc(func(_ context.Context, line *Line, result *bind.Result) error {
			result.Reject("Count", "odd")
			result.Reject("count", "odd")
			if line.ISBN == "whole" {
				result.Reject("", "gone")
			}
			return nil
		}))
	type basket struct {
		Line
		List   []*Line         `validate:"-"`
		ByName map[string]Line `validate:"-"`
	}
	_, err := binder.Bind(t.Context(), &basket{}, input("isbn=1&count=1&list[1].count=x&byName[b].isbn=whole&byName[a].count=3"))
	assert.Equal(t, []string{"list[1].count:typeMismatch:x", "count:odd:1", "byName[a].count:odd:3", "byName[b].count:odd:", "byName[b]:gone:"}, faults(t, err))
}

func TestValidatorThatFailsEndsTheBinding(t *testing.T) {
	for _, validate := range []func(context.Context, *Line, *bind.Result) error{
		func(context.Context, *Line, *bind.Result) error { return io.ErrClosedPipe },
		func(context.Context, *Line, *bind.Result) error { panic(io.ErrClosedPipe) },
	} {
		result, err := newBinder(t, bind.ValidatorFunc(validate)).Bind(t.Context(), &Line{})
		assert.Nil(t, result)
		assert.ErrorContains(t, err, io.ErrClosedPipe.Error())
	}
}

func TestRulesServeTagsAndDoNotRunInCheck(t *testing.T) {
	type code string
	type form struct {
		A code    `validate:"prefix=x"`
		B *string `validate:"omitnil,prefix=y"`
	}
	calls := 0
	binder := newBinder(t, bind.Rule("prefix", func(text, prefix string) bool { calls++; return strings.HasPrefix(text, prefix) }))
	assert.NoError(t, binder.Check((*form)(nil), "a"))
	assert.Zero(t, calls)
	_, err := binder.Bind(t.Context(), &form{}, input("a=x1&b=x1"))
	assert.Equal(t, []string{"b:prefix:x1"}, faults(t, err))
}

type OtherList struct{ Role string }

func (OtherList) AllowedFields() []string { return nil }

type wrongList struct{ Lines []Stamp }

func (wrongList) AllowedFields() []string {
	return []string{"line", "lines.author", "lines[*].auhtor", "a[", "ignored"}
}

type twoLists struct {
	Profile
	OtherList
}

type mistaken struct {
	A     string `validate:"requried"`
	B     int    `validate:"omitempty,min=x"`
	C     int    `validate:"notblank"`
	D     string `validate:"dive,required"`
	E     string `bind:"A"`
	F     string `bind:",plian"`
	G     string `validate:"maxsize=1MB"`
	h     string `validate:"required"` //nolint:unused // the mistake under test
	I     string `validate:"eqfield=Nothing"`
	Lines []Line
	Wrong *wrongList
	Two   map[string]twoLists
}

func TestCheckFindsMistakesInTypes(t *testing.T) {
	binder := newBinder(t)
	err := binder.Check((*mistaken)(nil))
	require.Error(t, err)
	cases.Golden(t, "mistakes", err.Error())
	_, again := binder.Bind(t.Context(), &mistaken{})
	assert.Equal(t, err, again)

	assert.EqualError(t, binder.Check(&Profile{}, "name", "admin"), `the allow-list of bind_test.Profile leaves out "admin"`)
	for _, target := range []any{nil, Line{}, new(int), (*Line)(nil)} {
		_, err := binder.Bind(t.Context(), target)
		assert.ErrorContains(t, err, "the target")
	}
}

func TestCheckPassesSoundTags(t *testing.T) {
	assert.NoError(t, newBinder(t).Check(&struct {
		A string                  `validate:"required_if=B 1,omitempty,email|url,oneof=a b"`
		B int                     `validate:"required_without=A,gtfield=C,excluded_with=D"`
		C *int                    `validate:"omitnil,gte=1"`
		D []Line                  `validate:"unique=ISBN,max=3,dive"`
		E [][]string              `validate:"dive,min=1,dive,len=2"`
		F []*multipart.FileHeader `validate:"max=2,dive,maxsize=1KB"`
		G time.Duration           `validate:"min=1s"`
		H time.Time               `validate:"gt"`
		I any                     `validate:"required,notblank"`
		J string                  `validate:"datetime=2006-01-02,isbn,e164"`
		K Line                    `validate:"required"`
	}{}))
}

func TestBadOptionsAreAllReported(t *testing.T) {
	_, err := bind.New(bind.MaxIndex(-1), bind.MaxValues(0), bind.Rule[int]("a", nil), bind.Rule("dive", func(int, string) bool { return true }),
		bind.ValidatorFunc[Line](nil), bind.ValidatorFunc(func(context.Context, *int, *bind.Result) error { return nil }))
	require.Error(t, err)
	cases.Golden(t, "options", err.Error())
	assert.ErrorContains(t, vernal.New(bind.Module, config.Values(map[string]string{"bind.max-index": "-1"})).Validate(), "bind.max-index")
}

type colour int

type counter struct{ calls int }

func (c *counter) Check(_ context.Context, _ *Stamp, result *bind.Result) error {
	c.calls++
	if c.calls > 1 {
		result.Reject("", "again")
	}
	return nil
}

func TestAppsBinderHasItsConvertersPropertiesAndScopedValidators(t *testing.T) {
	var got struct {
		Binder *bind.Binder `inject:""`
	}
	vernaltest.Autowire(t, &got,
		inject.Struct[counter](scope.Request, bind.Validator((*counter).Check)),
		config.Converter(func(text string) (colour, error) { return colour(len(text)), nil }),
		config.Values(map[string]string{"bind.max-index": "1"}))
	var form struct{ Colours []colour }
	_, err := got.Binder.Bind(t.Context(), &form, input("colours[1]=red"))
	assert.NoError(t, err)
	assert.Equal(t, []colour{0, 3}, form.Colours)
	_, err = got.Binder.Bind(t.Context(), &form, input("colours[2]=red"))
	assert.ErrorIs(t, err, bind.ErrMalformed)

	ctx, end := scope.Request.Begin(t.Context())
	_, err = got.Binder.Bind(ctx, &Stamp{})
	assert.NoError(t, err)
	_, err = got.Binder.Bind(ctx, &Stamp{})
	assert.EqualError(t, err, "stamp: again")
	assert.NoError(t, end())
	_, err = got.Binder.Bind(t.Context(), &Stamp{})
	assert.ErrorIs(t, err, scope.ErrInactive)
}
