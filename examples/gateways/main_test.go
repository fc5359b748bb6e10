package main

import (
	"bytes"
	"context"
	"os"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// receipts hands each sale to the test.
type receipts chan string

func (r receipts) Write(line []byte) (int, error) {
	r <- strings.TrimSpace(string(line))
	return len(line), nil
}

func start(t *testing.T, dir string, args ...string) receipts {
	t.Helper()
	sold := make(receipts, 1)
	app := newApp(os.DirFS(dir), args, sold)
	require.NoError(t, app.Start(t.Context()))
	assert.Empty(t, app.Warnings())
	t.Cleanup(func() { assert.NoError(t, app.Stop(context.WithoutCancel(t.Context()))) })
	return sold
}

func TestTheConfigurationPicksAndSetsUpTheGateway(t *testing.T) {
	for arg, want := range map[string]string{
		"":                                    "1800 cents by card at https://pay.example, within 5s",
		"--payment.gateway=backup":            "1800 cents by card at https://spare.example, within 5s",
		"--payment.gateway=office":            "1800 cents by invoice, due in 30 days",
		"--gateways.europe.values.timeout=1s": "1800 cents by card at https://pay.example, within 1s",
	} {
		synctest.Test(t, func(t *testing.T) { assert.Equal(t, want, <-start(t, ".", arg)) })
	}
}

func TestTheDiscountFollowsTheFileUnlessItIsBad(t *testing.T) {
	original, err := os.ReadFile("application.yaml")
	require.NoError(t, err)
	synctest.Test(t, func(t *testing.T) {
		dir, err := os.OpenRoot(t.TempDir())
		require.NoError(t, err)
		defer func() { assert.NoError(t, dir.Close()) }()
		set := func(discount string) {
			text := bytes.Replace(original, []byte("discount: 10"), []byte("discount: "+discount), 1)
			require.NoError(t, dir.WriteFile("application.yaml", text, 0o600))
		}
		set("10")
		sold := start(t, dir.Name())
		assert.Regexp(t, "^1800 ", <-sold)
		for _, discount := range []string{"25", "250"} {
			set(discount)
			<-sold // the change may take two seconds
			assert.Regexp(t, "^1500 ", <-sold)
		}
	})
}
