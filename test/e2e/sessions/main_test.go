// Package sessions_test runs real processes that share their sessions in a real database.
package sessions_test

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/test/e2e/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

func command(t *testing.T, dir, program string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...) //nolint:gosec // the test's own commands
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", output)
}

func build(t *testing.T) string {
	program := filepath.Join(t.TempDir(), "shop")
	command(t, ".", "go", "build", "-o", program, "./shop")
	return program
}

// buildReleased builds the same program on release 00dccd7, which it takes from the history.
func buildReleased(t *testing.T) string {
	git, tree := rig.Need(t, "git"), t.TempDir()
	if exec.CommandContext(t.Context(), git, "cat-file", "-e", "00dccd7^{commit}").Run() != nil { //nolint:gosec // the test's own command
		t.Skip("the checkout lacks the history")
	}
	command(t, rig.Root(), git, "archive", "--output", filepath.Join(tree, "release.tar"), "00dccd7")
	command(t, tree, "tar", "-xf", "release.tar")
	module := filepath.Join(tree, "internal", "e2e")
	require.NoError(t, os.CopyFS(filepath.Join(module, "shop"), os.DirFS("shop")))
	command(t, module, "go", "build", "-o", "shop/shop", "./shop")
	return filepath.Join(module, "shop", "shop")
}

// A shop is one process.
type shop struct {
	t      *testing.T
	url    string
	client *http.Client
}

func start(t *testing.T, program, database string, settings ...string) *shop {
	process := exec.Command(program) // it ends with its input
	process.Env, process.Stderr = append([]string{"SQL_URL=" + database}, settings...), t.Output()
	input, err := process.StdinPipe()
	require.NoError(t, err)
	output, err := process.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, process.Start())
	t.Cleanup(func() {
		assert.NoError(t, input.Close())
		assert.NoError(t, process.Wait())
	})
	line, err := bufio.NewReader(output).ReadString('\n')
	require.NoError(t, err)
	transport := &http.Transport{ExpectContinueTimeout: time.Minute, MaxIdleConnsPerHost: 50}
	return &shop{t, strings.TrimSpace(line), &http.Client{Transport: transport, Timeout: time.Minute}}
}

// An answer has the cart as the request last saw it, and the cookie that it was given.
type answer struct {
	Items  []string
	Clicks int
	User   string

	status int
	token  string
}

func (s *shop) send(method, token string, body io.Reader, steps []string) (a answer) {
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.url+"/?"+url.Values{"step": steps}.Encode(), body)
	if !assert.NoError(s.t, err) {
		return a
	}
	request.Header.Set("Cookie", "vernal_session="+token)
	if body != nil {
		request.ContentLength = 1
		request.Header.Set("Expect", "100-continue")
	}
	response, err := s.client.Do(request)
	if !assert.NoError(s.t, err) {
		return a
	}
	defer func() { assert.NoError(s.t, response.Body.Close()) }()
	a.status = response.StatusCode
	for _, cookie := range response.Cookies() {
		a.token = cookie.Value
	}
	if a.status == http.StatusOK {
		assert.NoError(s.t, json.NewDecoder(response.Body).Decode(&a))
	}
	return a
}

// post expects success.
func (s *shop) post(token string, steps ...string) answer {
	a := s.send(http.MethodPost, token, nil, steps)
	assert.Equal(s.t, http.StatusOK, a.status, "%q", steps)
	return a
}

func (s *shop) look(token string) answer { return s.send(http.MethodGet, token, nil, []string{"look"}) }

// A heldBody is first read when the handler has reached the step "wait".
type heldBody struct{ reached, release chan struct{} }

func (b heldBody) Read(into []byte) (int, error) {
	close(b.reached)
	<-b.release
	return copy(into, "."), io.EOF
}

// hold returns once the request has reached its step "wait". The result lets it go on.
func (s *shop) hold(method, token string, steps ...string) (finish func() answer) {
	body, answered := heldBody{make(chan struct{}), make(chan struct{})}, make(chan answer, 1)
	go func() { answered <- s.send(method, token, io.MultiReader(body), steps) }()
	select {
	case <-body.reached:
	case early := <-answered:
		require.FailNow(s.t, "the request did not wait", "its status is %d", early.status)
	}
	return func() answer {
		close(body.release)
		return <-answered
	}
}

// together runs the functions at the same moment.
func together(all ...func()) {
	var running sync.WaitGroup
	for _, each := range all {
		running.Go(each)
	}
	running.Wait()
}
