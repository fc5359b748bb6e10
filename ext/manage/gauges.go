package manage

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/vernal-go/vernal/ext/internal/gauge"
)

// gauges collects what another package measures, such as the outbox's backlog.
type gauges struct {
	set     gauge.Set
	life    context.Context
	timeout time.Duration
}

func describeGauge(g gauge.Gauge) *prometheus.Desc {
	return prometheus.NewDesc(g.Name, g.Help, nil, nil)
}

func (c gauges) Describe(descs chan<- *prometheus.Desc) {
	for _, g := range c.set.Gauges {
		descs <- describeGauge(g)
	}
}

// Collect leaves out what cannot be read, since a zero would look like good news.
func (c gauges) Collect(samples chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(c.life, c.timeout)
	defer cancel()
	values, err := c.set.Read(ctx)
	if err != nil {
		samples <- prometheus.NewInvalidMetric(describeGauge(c.set.Gauges[0]), err)
		return
	}
	for i, g := range c.set.Gauges {
		samples <- prometheus.MustNewConstMetric(describeGauge(g), prometheus.GaugeValue, values[i])
	}
}
