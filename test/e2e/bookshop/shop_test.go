//go:build unix

package bookshop_test

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/test/e2e/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

// A shop is the example's real program, running.
type shop struct {
	site, management string
	temporary        string
	process          *exec.Cmd
	logged           chan struct{} // closed when the log ends

	mu  sync.Mutex
	log strings.Builder
}

func build(t *testing.T) string {
	program := filepath.Join(t.TempDir(), "bookshop")
	cmd := exec.CommandContext(t.Context(), "go", "build", "-o", program, "./bookshop") //nolint:gosec // the test's own directory
	cmd.Dir = filepath.Join(rig.Root(), "examples")
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return program
}

func open(t *testing.T, program string, args ...string) *shop {
	s := &shop{logged: make(chan struct{}), temporary: t.TempDir()}
	s.process = exec.CommandContext(t.Context(), program, append(args, "--server.port=0", "--vernal.strict=true")...) //nolint:gosec // the program that the test built
	s.process.Env = []string{"TMPDIR=" + s.temporary}
	stderr, err := s.process.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, s.process.Start())
	go func() {
		defer close(s.logged)
		for lines := bufio.NewScanner(stderr); lines.Scan(); {
			s.mu.Lock()
			s.log.WriteString(lines.Text() + "\n")
			s.mu.Unlock()
		}
	}()
	t.Cleanup(func() { <-s.logged; _ = s.process.Wait() })
	s.management, s.site = s.await(t, `management port is open" url=(\S+)`), s.await(t, `listening" url=(\S+)`)
	return s
}

func (s *shop) text() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.String()
}

// await returns the last group of a pattern, once the log has it.
func (s *shop) await(t *testing.T, pattern string) string {
	require.EventuallyWithT(t, func(t *assert.CollectT) { assert.Regexp(t, pattern, s.text()) }, time.Minute, 10*time.Millisecond)
	found := regexp.MustCompile(pattern).FindStringSubmatch(s.text())
	return found[len(found)-1]
}

func (s *shop) files(t *testing.T) []os.DirEntry {
	entries, err := os.ReadDir(s.temporary)
	require.NoError(t, err)
	return entries
}

func (s *shop) terminate(t *testing.T) { require.NoError(t, s.process.Process.Signal(syscall.SIGTERM)) }

func (s *shop) wait(t *testing.T) {
	<-s.logged
	require.NoError(t, s.process.Wait(), s.text())
	assert.NotRegexp(t, "level=(WARN|ERROR)", s.text())
}

func stop(t *testing.T, shops ...*shop) {
	for _, s := range shops {
		s.terminate(t)
	}
	for _, s := range shops {
		s.wait(t)
	}
}

type browser struct {
	t   *testing.T
	tab context.Context
}

func newBrowser(t *testing.T) browser { return browser{t, rig.Browser(t)} }

// load takes steps that lead to a page, and returns its text.
func (b browser) load(steps ...chromedp.Action[chromedp.Void]) string {
	_, err := chromedp.RunResponse(b.tab, steps...)
	require.NoError(b.t, err)
	return b.evaluate("document.body.innerText")
}

func (b browser) evaluate(script string) string {
	text, err := chromedp.Run(b.tab, chromedp.Evaluate[string](script))
	require.NoError(b.t, err)
	return text
}

type visitor struct{ http.Client }

func newVisitor() *visitor {
	jar, _ := cookiejar.New(nil)
	return &visitor{http.Client{Jar: jar, Transport: &http.Transport{DisableKeepAlives: true}}}
}

// send gets the address, or posts a form to it, and follows redirects.
func (v *visitor) send(t *testing.T, address string, form url.Values) (status int, body string) {
	method := map[bool]string{true: http.MethodGet, false: http.MethodPost}[form == nil]
	request, _ := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(form.Encode()))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("Accept", "text/html")
	response, err := v.Do(request)
	if !assert.NoError(t, err) {
		return 0, ""
	}
	data, err := io.ReadAll(response.Body)
	assert.NoError(t, err)
	assert.NoError(t, response.Body.Close())
	return response.StatusCode, string(data)
}

var buyer = url.Values{"name": {"Ada"}, "email": {"ada@example.com"}, "payment": {"card"}}
