package manage

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
)

// Measure registers advice that counts and times the methods that a pointcut selects,
// as vernal_call_duration_seconds. It is advice like any other, so the methods must
// be called through an interface with a wrapper.
//
//	manage.Measure("execution(shop.Gateway.*) || directive(transactional)")
func Measure(pointcut string, opts ...proxy.Option) inject.Registration {
	return inject.Module("", metricsModule, proxy.PerMethod(pointcut, newTimer, opts...))
}

// A timer measures one method of one component.
type timer struct {
	method  proxy.Method
	metrics inject.Provider[*metrics]
	series  atomic.Pointer[series]
}

type series struct{ ok, failed, panicked prometheus.Observer }

func newTimer(m proxy.Method) (proxy.Advice, error) {
	if m.Component == nil {
		return nil, nil // a proxy made by hand has no app to report to
	}
	t := &timer{method: m, metrics: inject.Require[*metrics](m.Component)}
	return t.around, nil
}

func (t *timer) around(c *proxy.Call) error {
	s := t.find(c.Context())
	if s == nil {
		return c.Proceed()
	}
	began, outcome := time.Now(), s.panicked
	defer func() { outcome.Observe(time.Since(began).Seconds()) }()
	err := c.Proceed()
	outcome = s.ok
	if err != nil {
		outcome = s.failed
	}
	return err
}

// find returns nil if the first call comes from a destroy hook, when lookups have
// ended and nobody is left to scrape.
func (t *timer) find(ctx context.Context) *series {
	if s := t.series.Load(); s != nil {
		return s
	}
	m, err := t.metrics(context.WithoutCancel(ctx))
	if err != nil {
		return nil
	}
	of := func(outcome string) prometheus.Observer {
		return m.calls.WithLabelValues(t.method.Component.Name(), t.method.Name, outcome)
	}
	s := &series{of("ok"), of("error"), of("panic")}
	t.series.Store(s)
	return s
}
