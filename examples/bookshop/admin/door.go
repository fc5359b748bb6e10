package admin

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"

	"golang.org/x/crypto/bcrypt"

	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
)

var errClosed = errors.New("the admin area is closed, since admin.password-hash is not set")

// A Login is the part of a session that says whether its visitor has signed in.
type Login struct {
	// Key stands for the password that was given, so that a new password signs everyone out.
	Key string
}

// The Door signs visitors in and out. As middleware, it lets in those who have signed in.
type Door struct {
	Hash  string                  `value:"${admin.password-hash:}"`
	Login inject.Provider[*Login] `inject:""`
}

// Init stops the start if no password could ever fit.
func (d *Door) Init(context.Context) error {
	if _, err := bcrypt.Cost([]byte(d.Hash)); d.Hash != "" && (err != nil || len(d.Hash) != 60) {
		return errors.New("admin.password-hash is no bcrypt hash: make one with go run ./examples/bookshop/hash, and put it in single quotes")
	}
	return nil
}

func (d *Door) key() string { return fmt.Sprintf("%x", sha256.Sum256([]byte(d.Hash))) }

// Wrap implements web.Middleware.
func (d *Door) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		switch signedIn, err := d.isSignedIn(r.Context()); {
		case err != nil:
			web.Fail(w, r, err)
		case signedIn:
			next.ServeHTTP(w, r)
		default:
			http.Redirect(w, r, "/admin/login", http.StatusSeeOther)
		}
	})
}

func (d *Door) isSignedIn(ctx context.Context) (bool, error) {
	if d.Hash == "" {
		return false, errClosed
	}
	if !scope.HasSession(ctx) {
		return false, nil
	}
	login, err := d.Login(ctx)
	return err == nil && login.Key == d.key(), err
}

// Credentials are what the login form asks for.
type Credentials struct {
	Password string `validate:"required"`
}

// Ask shows the login form.
func (d *Door) Ask(context.Context, web.None) (*web.Response, error) {
	if d.Hash == "" {
		return nil, errClosed
	}
	return web.View("admin/login", (*web.Form[Credentials])(nil)), nil
}

// SignIn checks the password. The session gets a new id, and keeps its cart.
func (d *Door) SignIn(ctx context.Context, form *web.Form[Credentials]) (*web.Response, error) {
	if d.Hash == "" {
		return nil, errClosed
	}
	if form.Valid() && bcrypt.CompareHashAndPassword([]byte(d.Hash), []byte(form.Value.Password)) != nil {
		form.Reject("password", "admin.wrongPassword")
	}
	if !form.Valid() {
		return web.View("admin/login", form), nil
	}
	if err := scope.RenewSession(ctx); err != nil {
		return nil, err
	}
	login, err := d.Login(ctx)
	if err != nil {
		return nil, err
	}
	login.Key = d.key()
	return web.Redirect("/admin/"), nil
}

// SignOut ends the session, on all instances.
func (d *Door) SignOut(ctx context.Context, _ web.None) (*web.Response, error) {
	return web.Redirect("/"), scope.EndSession(ctx)
}
