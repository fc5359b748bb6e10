package manage_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/scope"
	"github.com/vernal-go/vernal/test/e2e/rig"
)

type probe struct {
	Get struct {
		Path string
		Port int
	} `yaml:"httpGet"`
}

type container struct {
	Env     []struct{ Name, Value string }
	Startup probe `yaml:"startupProbe"`
	Live    probe `yaml:"livenessProbe"`
	Ready   probe `yaml:"readinessProbe"`
}

func containerOfTheManual(t *testing.T) container {
	page, err := os.ReadFile(filepath.Join(rig.Root(), "docs", "management.md"))
	require.NoError(t, err)
	block := regexp.MustCompile("(?s)## Kubernetes.*?```yaml\n(.*?)```").FindSubmatch(page)
	require.NotNil(t, block)
	var pod struct {
		Spec struct{ Containers []container }
	}
	require.NoError(t, yaml.Unmarshal(block[1], &pod))
	require.Len(t, pod.Spec.Containers, 1)
	return pod.Spec.Containers[0]
}

func TestTheManualsPodAnswersItsProbes(t *testing.T) {
	c := containerOfTheManual(t)
	for _, variable := range c.Env {
		t.Setenv(variable.Name, variable.Value)
	}
	var hung atomic.Bool
	o := start(t, inject.Struct[Database](manage.Readiness(func(_ *Database, ctx context.Context) error {
		if hung.Load() {
			<-ctx.Done()
		}
		return ctx.Err()
	})))
	bound, err := url.Parse(o.url)
	require.NoError(t, err)
	assert.Contains(t, []string{"0.0.0.0", "::"}, bound.Hostname())
	// The kubelet names the pod's address, and has no token.
	kubelet := operator{t: t, url: "http://127.0.0.1:" + bound.Port(), host: "192.0.2.7:8081"}
	for _, p := range []probe{c.Startup, c.Live, c.Ready} {
		assert.Equal(t, 8081, p.Get.Port)
		assert.JSONEq(t, `{"status": "up"}`, kubelet.read(p.Get.Path))
	}
	kubelet.read("/metrics")
	kubelet.expect(http.StatusForbidden, "GET", "/config", "")

	env := get[*config.Environment](t, o.app)
	timeout, err := config.Get[time.Duration](env, "manage.health.timeout")
	require.NoError(t, err)
	assert.Less(t, timeout, time.Second, "a probe waits one second")
	hung.Store(true)
	kubelet.expect(unavailable, "GET", c.Ready.Get.Path, "")
	kubelet.read(c.Live.Get.Path)

	ctx, hurry := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() { stopped <- o.app.Stop(ctx) }()
	for body := ""; !strings.Contains(body, "stopping"); {
		_, body = kubelet.do("GET", c.Ready.Get.Path, "")
	}
	kubelet.read(c.Live.Get.Path)
	hurry()
	require.NoError(t, <-stopped)
}

func TestRequestLabelsComeOnlyFromRoutes(t *testing.T) {
	o, mux := start(t, scope.HTTP), http.NewServeMux()
	mux.HandleFunc("/books/{id}/", func(http.ResponseWriter, *http.Request) {})
	site := get[*scope.Middleware](t, o.app).Wrap(mux)
	for i := range 3 {
		for _, request := range []string{"CONNECT /books/%d", "CONNECT /books/%%ff%d", "CONNECT /books/%d/", "GET /books/%d", "GET /x/../%d", "GET /%d"} {
			method, path, _ := strings.Cut(fmt.Sprintf(request, i), " ")
			site.ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), method, path, nil))
		}
	}
	requests := map[string]int{}
	for _, found := range regexp.MustCompile(`request_duration_seconds_count\{pattern="(.*?)".* (\d+)`).FindAllStringSubmatch(o.read("/metrics"), -1) {
		count, err := strconv.Atoi(found[2])
		require.NoError(t, err)
		requests[found[1]] += count
	}
	assert.Equal(t, map[string]int{"": 12, "/books/{id}/": 6}, requests)
}
