package manage

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"reflect"
	"strconv"
	"strings"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/names"
)

// The components are built in, so that a user's own registry wins, and no pointcut
// finds them.
var metricsModule = inject.Module("",
	inject.Provide(prometheus.NewRegistry, inject.Builtin()),
	inject.Provide(newMetrics, inject.Builtin()),
)

type metrics struct {
	registry *prometheus.Registry
	events   *prometheus.CounterVec
	calls    *prometheus.HistogramVec
	requests *prometheus.HistogramVec
}

func newMetrics(registry *prometheus.Registry) (*metrics, error) {
	m := &metrics{
		registry: registry,
		events: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "vernal_events_total", Help: "Events published, by their type.",
		}, []string{"type"}),
		calls: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "vernal_call_duration_seconds", Help: "Calls of the methods that manage.Measure selects.",
			Buckets: prometheus.ExponentialBuckets(100e-6, 4, 10),
		}, []string{"component", "method", "outcome"}),
		requests: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "vernal_http_request_duration_seconds", Help: "Requests behind scope.Middleware.",
		}, []string{"pattern", "status"}),
	}
	return m, errors.Join(registry.Register(m.events), registry.Register(m.calls), registry.Register(m.requests))
}

// watch adds what is read at each scrape.
func (m *metrics) watch(describe func() inject.Description, h *health) error {
	var errs []error
	for _, standard := range []prometheus.Collector{collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{})} {
		// A registry of the user's own may have these already.
		if err := m.registry.Register(standard); !errors.As(err, new(prometheus.AlreadyRegisteredError)) {
			errs = append(errs, err)
		}
	}
	running := prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "vernal_running", Help: "1 from the end of the start until the shutdown begins."}, func() float64 {
		if h.stage.Load() == running {
			return 1
		}
		return 0
	})
	inits := initTimes{describe, prometheus.NewDesc("vernal_component_init_seconds",
		"Time to construct and initialise a singleton, without its dependencies.", []string{"component", "type"}, nil)}
	return errors.Join(append(errs, m.registry.Register(running), m.registry.Register(inits))...)
}

func (m *metrics) handler(log *slog.Logger) http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{
		ErrorLog:            slog.NewLogLogger(log.Handler(), slog.LevelError),
		ErrorHandling:       promhttp.ContinueOnError,
		MaxRequestsInFlight: 8,
	})
}

type initTimes struct {
	describe func() inject.Description
	desc     *prometheus.Desc
}

func (c initTimes) Describe(descs chan<- *prometheus.Desc) { descs <- c.desc }

// Collect sums the components that share both name and type, since a series must be
// unique.
func (c initTimes) Collect(samples chan<- prometheus.Metric) {
	seconds := map[[2]string]float64{}
	for _, component := range c.describe().Components {
		if component.InitTime > 0 && !component.Builtin && !component.Inherited {
			seconds[[2]string{component.Name, component.Type}] += component.InitTime.Seconds()
		}
	}
	for labels, value := range seconds {
		sample, err := prometheus.NewConstMetric(c.desc, prometheus.GaugeValue, value, labels[:]...)
		if err != nil {
			sample = prometheus.NewInvalidMetric(c.desc, err)
		}
		samples <- sample
	}
}

// An eventMeter is the first listener of every event, so that another's error does
// not hide one.
type eventMeter struct {
	metrics  *metrics `inject:""`
	counters sync.Map // reflect.Type → prometheus.Counter
}

func (m *eventMeter) count(_ context.Context, event any) error {
	t := reflect.TypeOf(event)
	known, _ := m.counters.Load(t)
	counter, ok := known.(prometheus.Counter)
	if !ok {
		counter = m.metrics.events.WithLabelValues(names.Type(t))
		m.counters.Store(t, counter)
	}
	counter.Inc()
	if request, ok := event.(events.RequestHandled); ok {
		m.metrics.requests.WithLabelValues(routeOf(request), strconv.Itoa(request.Status)).Observe(request.Duration.Seconds())
	}
	return nil
}

// routeOf returns "" for a request that had no route. Where ServeMux redirects a CONNECT
// to the path with a slash, it gives that path as the pattern, and a client could so make
// any number of series.
func routeOf(r events.RequestHandled) string {
	redirected := r.Status/100 == 3 || r.Pattern == r.Path+"/"
	if r.Method == http.MethodConnect && redirected && strings.HasSuffix(r.Pattern, "/") {
		return ""
	}
	return r.Pattern
}
