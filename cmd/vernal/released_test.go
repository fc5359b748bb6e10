package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/cmd/vernal/testdata/released/sample"
	"github.com/vernal-go/vernal/events"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
	"github.com/vernal-go/vernal/vernaltest"
)

func TestCodeThatTheReleaseGeneratedStillRuns(t *testing.T) {
	var advised int
	app := vernaltest.New(t, sample.Components, proxy.Around("directive(loud)", func(c *proxy.Call) error {
		advised++
		return c.Proceed()
	}))
	var got struct {
		Desk      *sample.Desk     `inject:""`
		Ticket    *sample.Ticket   `inject:""`
		Visitor   sample.Greeter   `inject:"visitor"`
		Publisher events.Publisher `inject:""`
	}
	require.NoError(t, inject.Autowire(t.Context(), app, &got))
	require.NoError(t, got.Publisher.Publish(t.Context(), sample.Order{}))

	assert.Equal(t, "hello", got.Desk.Greeter.Greet(t.Context()))
	assert.Equal(t, 1, advised)
	assert.Equal(t, 3, got.Ticket.Seats)
	assert.Equal(t, []string{"open", "order"}, got.Desk.Log)

	tenant, end := sample.Tenant.Begin(t.Context())
	assert.Equal(t, "1", got.Visitor.Greet(tenant))
	assert.NoError(t, end())
}
