package mail_test

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/mail"
)

func TestLogWritesTheMessageWithoutAnApp(t *testing.T) {
	var logged strings.Builder
	mailer, err := mail.New(mail.Config{Sender: mail.Log(slog.New(slog.NewTextHandler(&logged, nil))), From: "shop@example.com"})
	require.NoError(t, err)
	require.NoError(t, mailer.Send(t.Context(), mail.Message{To: []string{"ada@example.com"}, Subject: "Order", Text: "Thanks"}))
	assert.Contains(t, logged.String(), "ada@example.com")
	assert.Contains(t, logged.String(), "subject=Order body=Thanks")
}
