package remote_test

import (
	"context"
	"io"
	"net"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/inject"
)

func TestCallThatEndsInAStalledHandshakeLeavesNoSocket(t *testing.T) {
	for name, transport := range map[string]inject.Registration{
		"the standard transport": inject.Module(""),
		"the user's own":         inject.Instance(new(http.Transport), inject.Qualifier("remote=catalog")),
	} {
		t.Run(name, func(t *testing.T) {
			silent, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
			require.NoError(t, err)
			defer func() { assert.NoError(t, silent.Close()) }()
			catalog := dial(t, "https://"+silent.Addr().String(), transport)
			for range 3 {
				ctx, cancel := context.WithCancel(t.Context())
				ended := make(chan error)
				go func() {
					_, err := catalog.Sum(ctx)
					ended <- err
				}()
				peer, err := silent.Accept()
				require.NoError(t, err)
				_, err = peer.Read(make([]byte, 1)) // the handshake has begun
				require.NoError(t, err)
				cancel()
				assert.ErrorIs(t, <-ended, context.Canceled)

				require.NoError(t, peer.SetDeadline(time.Now().Add(20*time.Second)))
				_, err = io.Copy(io.Discard, peer)
				require.NoError(t, err, "the client has not hung up")
				require.NoError(t, peer.Close())
			}
		})
	}
}
