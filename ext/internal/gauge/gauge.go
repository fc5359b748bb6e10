// Package gauge lets a package have metrics in ext/manage without linking Prometheus.
package gauge

import "context"

// A Set is gauges that are read together, at each scrape. Register it with inject.Setting.
type Set struct {
	Gauges []Gauge
	// Read returns a value for each gauge.
	Read func(context.Context) ([]float64, error)
}

// A Gauge is a metric without labels.
type Gauge struct{ Name, Help string }
