package messaging_test

import (
	"crypto/tls"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/ext/messaging"
	"github.com/vernal-go/vernal/inject"
)

func TestTLSTrustsTheConfiguredCertificates(t *testing.T) {
	lender := httptest.NewTLSServer(nil) // of a certificate for 127.0.0.1
	lender.Close()
	file := filepath.Join(t.TempDir(), "ca.pem")
	require.NoError(t, os.WriteFile(file, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}), 0o600))
	b := startBroker(t, func(o *server.Options) {
		o.TLSConfig, o.TLSTimeout = &tls.Config{Certificates: lender.TLS.Certificates}, 30
	})

	assert.ErrorContains(t, vernal.New(messaging.Module, b.url("")).Start(t.Context()), "certificate")
	assert.NoError(t, orders.Send(t.Context(), b.app(set("ca-file", file)).broker, Order{}))
}

func TestOwnOptionsReachTheConnection(t *testing.T) {
	b := startBroker(t, func(o *server.Options) { o.Authorization = "a-token" })
	assert.NoError(t, orders.Send(t.Context(), b.app(inject.Instance(nats.Token("a-token"))).broker, Order{}))
}

func TestAppStopsWhenItsConnectionIsClosedForGood(t *testing.T) {
	b, ended := startBroker(t), make(chan error)
	app := b.app(inject.Instance(nats.NoReconnect()), worker(orders, into(nil)))
	go func() { ended <- app.Run(t.Context()) }()
	b.stop()
	assert.ErrorContains(t, receive(t, ended), "closed for good")
}

func TestAppIsNotReadyWhileTheBrokerIsAway(t *testing.T) {
	b, client := startBroker(t), &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	managed := inject.Module("", manage.Module, config.Values(map[string]string{"manage.port": "0"}))
	minding, ignoring := b.app(managed), b.app(managed, config.Values(map[string]string{"manage.health.ignore": "broker"}))
	isReady := func(app instance) bool {
		response, err := client.Get(get[*manage.Server](t, app).URL() + "/health/ready")
		return assert.NoError(t, err) && assert.NoError(t, response.Body.Close()) && response.StatusCode == http.StatusOK
	}
	assert.True(t, isReady(minding))
	b.stop()
	assert.False(t, isReady(minding))
	assert.True(t, isReady(ignoring))
	b.start()
	assert.Eventually(t, func() bool { return isReady(minding) }, patience, 10*time.Millisecond)
}
