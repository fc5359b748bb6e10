package scope_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
	"github.com/vernal-go/vernal/scope"
)

var Job = scope.New("job")

type Workspace struct{ files int }

func (w *Workspace) Close() error {
	fmt.Println("remove", w.files, "files")
	return nil
}

type Worker struct {
	Workspace inject.Provider[*Workspace] `inject:""`
}

func (w *Worker) do(ctx context.Context, files int) (err error) {
	ctx, end := Job.Begin(ctx)
	defer func() { err = errors.Join(err, end()) }()
	workspace, err := w.Workspace(ctx)
	if err == nil {
		workspace.files += files
	}
	return err
}

func (w *Worker) Work(ctx context.Context) error { return errors.Join(w.do(ctx, 2), w.do(ctx, 3)) }

// Each job has a workspace of its own, which is closed when the job ends.
func ExampleNew() {
	app := vernal.New(
		inject.Struct[Workspace](Job),
		inject.Struct[Worker](lifecycle.OnRun((*Worker).Work)),
	)
	if err := app.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// remove 2 files
	// remove 3 files
}

type Site struct {
	Scopes    *scope.Middleware           `inject:""`
	Workspace inject.Provider[*Workspace] `inject:""`
}

func (s *Site) upload(w http.ResponseWriter, r *http.Request) {
	workspace, err := s.Workspace(r.Context())
	if err != nil {
		http.Error(w, "no workspace", http.StatusInternalServerError)
		return
	}
	workspace.files++
}

func ExampleMiddleware() {
	ctx := context.Background()
	app := vernal.New(scope.HTTP, inject.Struct[Site](), inject.Struct[Workspace](scope.Request))
	site, err := inject.Get[*Site](ctx, app)
	if err != nil {
		log.Fatal(err)
	}
	handler := site.Scopes.Wrap(http.HandlerFunc(site.upload))
	handler.ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(ctx, http.MethodPost, "/", nil))
	// Output: remove 1 files
}
