package bind_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/url"
	"strings"
	"testing/fstest"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/bind"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
)

type Order struct {
	Email string `validate:"required,email"`
	Lines []Line `validate:"min=1,dive"`
	Notes map[string]string
	Tip   float64
	Total int `bind:"-"`
}

type Line struct {
	ISBN  string `validate:"required"`
	Count int    `validate:"min=1,max=10"`
}

func Example() {
	binder, err := bind.New()
	if err != nil {
		log.Fatal(err)
	}
	form, _ := url.ParseQuery("email=ada@example.com&lines[0].isbn=123&lines[0].count=2&notes[gift]=yes&tip=1,50&total=0")

	var order Order
	ctx := i18n.WithLocale(context.Background(), language.German)
	_, err = binder.Bind(ctx, &order, bind.Form(form))
	fmt.Println(order, err)
	// Output: {ada@example.com [{123 2}] map[gift:yes] 1.5 0} <nil>
}

func ExampleFieldError_Text() {
	messages, _ := i18n.Load(fstest.MapFS{"messages.properties": {Data: []byte(`
required.order.email=We need an address for your receipt.
typeMismatch.int={rejected} is no whole number.
required=Please fill in {field}.
label.isbn=the ISBN
`)}}, "messages")
	binder, _ := bind.New()

	_, err := binder.Bind(context.Background(), &Order{}, bind.JSON(strings.NewReader(`{"lines": [{"count": "two"}]}`)))
	if faults, ok := errors.AsType[bind.Errors](err); ok {
		for _, fault := range faults {
			text, _ := messages.Resolve(language.English, fault.Text())
			fmt.Printf("%s: %s\n", fault.Field, text)
		}
	}
	// Output:
	// lines[0].count: two is no whole number.
	// email: We need an address for your receipt.
	// lines[0].isbn: Please fill in the ISBN.
}

type Profile struct {
	Name  string
	Admin bool
	Lines []Line `validate:"-"`
}

func (Profile) AllowedFields() []string { return []string{"name", "lines[*].count"} }

func ExampleAllowList() {
	binder, _ := bind.New()
	var profile Profile
	_, err := binder.Bind(context.Background(), &profile, bind.JSON(strings.NewReader(`{"name": "Ada", "admin": true}`)))
	fmt.Println(profile.Name, profile.Admin, err)
	// Output: Ada false <nil>
}

type Stock struct{}

func (*Stock) Left(context.Context, string) (int, error) { return 3, nil }

func (s *Stock) CheckLine(ctx context.Context, line *Line, result *bind.Result) error {
	left, err := s.Left(ctx, line.ISBN)
	if err == nil && line.Count > left {
		result.Reject("count", "stock.short", left)
	}
	return err
}

func ExampleValidator() {
	app := vernal.New(
		inject.Struct[Stock](bind.Validator((*Stock).CheckLine)),
		bind.With(bind.Rule("even", func(n int, _ string) bool { return n%2 == 0 })),
	)
	ctx := context.Background()
	binder, err := inject.Get[*bind.Binder](ctx, app)
	if err != nil {
		log.Fatal(err)
	}
	_, err = binder.Bind(ctx, &Order{Email: "ada@example.com", Lines: []Line{{"1", 2}, {"2", 5}}})
	fmt.Println(err)
	// Output: lines[1].count: stock.short
}
