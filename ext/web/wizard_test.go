package web_test

import (
	"context"
	"html"
	"mime/multipart"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
)

type Signup struct {
	Account struct {
		Name   string `validate:"required"`
		Topics []string
	}
	Address struct {
		Floor int `validate:"min=1"`
	}
	Confirm struct{}
}

type Members struct{ joined []Signup }

func (m *Members) Join(_ context.Context, form *web.Wizard[Signup]) (*web.Response, error) {
	if form.Value.Account.Name == "root" {
		form.Reject("account.name", "taken")
	}
	if !form.Done() {
		return web.View("signup/"+form.Page(), form), nil
	}
	m.joined = append(m.joined, form.Value)
	return web.Redirect("/welcome"), nil
}

var hiddenInput = regexp.MustCompile(`<input type="hidden" name="([^"]*)" value="([^"]*)">`)

// An applicant sends each page's hidden inputs with what is typed.
type applicant struct {
	*visitor
	members *Members
	page    string
	status  int
}

func apply(t *testing.T) *applicant {
	members := new(Members)
	v := visit(t, inject.Instance(members, web.Route("/signup", (*Members).Join)), web.Templates(dir(
		"layout.html", `{{.Hidden}}{{template "content" .}}{{errors .}}`,
		"signup/account.html", `account {{(field . "account.name").Value}} `,
		"signup/address.html", `address {{with field . "address.floor"}}{{.Value}}{{.Errors}}{{end}} `,
		"signup/confirm.html", `confirm {{.Value.Address.Floor}} `,
	), "."))
	response := v.get("/signup")
	return &applicant{v, members, response.Body.String(), response.Code}
}

func (a *applicant) shown() string { return hiddenInput.ReplaceAllString(a.page, "") }

func (a *applicant) submit(typed string) string {
	hidden := url.Values{}
	for _, input := range hiddenInput.FindAllStringSubmatch(a.page, -1) {
		hidden.Add(html.UnescapeString(input[1]), html.UnescapeString(input[2]))
	}
	response := a.post("/signup", formType, hidden.Encode()+"&"+typed, "Accept", browser)
	a.page, a.status = response.Body.String(), response.Code
	return a.shown()
}

func TestWizardTurnsItsPagesAndKeepsWhatWasTyped(t *testing.T) {
	a := apply(t)
	assert.Equal(t, "account  []", a.shown())
	assert.Equal(t, http.StatusOK, a.status)
	assert.Equal(t, "account  [is required]", a.submit("account.name="))
	assert.Equal(t, http.StatusUnprocessableEntity, a.status)
	assert.Equal(t, "account root [is not valid]", a.submit("account.name=root"))
	assert.Equal(t, "address [] []", a.submit("account.name=Ada&account.topics=old"))
	assert.Equal(t, http.StatusOK, a.status)

	assert.Equal(t, "account Ada []", a.submit("address.floor=x&_back="))
	const name = `"><b>Ada & Co`
	assert.Equal(t, "address x[] []", a.submit("account.name="+url.QueryEscape(name)+"&account.topics=a&account.topics=b"))
	assert.NotContains(t, a.page, "<b>")
	assert.Equal(t, "address 0[must be at least 1] [must be at least 1]", a.submit("address.floor=0"))
	assert.Equal(t, "confirm 3 []", a.submit("address.floor=3"))
	assert.Empty(t, a.members.joined)

	a.submit("")
	assert.Equal(t, http.StatusSeeOther, a.status)
	require.Len(t, a.members.joined, 1)
	assert.Equal(t, name, a.members.joined[0].Account.Name)
	assert.Equal(t, []string{"a", "b"}, a.members.joined[0].Account.Topics)
	assert.Equal(t, 3, a.members.joined[0].Address.Floor)
}

func TestNoPageOfAWizardCanBeSkipped(t *testing.T) {
	a := apply(t)
	const whole = "account.name=Ada&address.floor=1"
	for body, want := range map[string]string{
		"_page=confirm&account.name=Ada": "address", "_page=confirm&address.floor=1": "account", "_page=none&" + whole: "account", whole: "account",
	} {
		a.page = ""
		assert.True(t, strings.HasPrefix(a.submit(body), want), body)
	}
	a.get("/signup?_page=confirm&" + whole)
	assert.Empty(t, a.members.joined)
}

type (
	looseField struct {
		ID    int
		First struct{}
		Name  string
	}
	earlyUpload struct {
		First struct{ Covers []*multipart.FileHeader }
		Last  struct{}
	}
)

func TestWizardThatWouldLoseInputFailsValidation(t *testing.T) {
	err := vernal.New(inject.Module("", route("/a/{id}", echo[*web.Wizard[looseField]]), route("/b", echo[*web.Wizard[earlyUpload]]),
		route("/c", echo[*web.Wizard[web.None]]), route("/d", echo[web.Wizard[Signup]]))).Validate()
	require.ErrorIs(t, err, inject.ErrInvalid)
	cases.Golden(t, "wizards", err.Error())
}
