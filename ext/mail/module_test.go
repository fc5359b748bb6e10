package mail_test

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/mail"
	"github.com/vernal-go/vernal/ext/mail/mailtest"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/vernaltest"
)

func settings(pairs ...string) inject.Registration {
	values := map[string]string{"mail.from": "shop@example.com"}
	for _, pair := range pairs {
		key, value, _ := strings.Cut(pair, "=")
		values["mail."+key] = value
	}
	return config.Values(values)
}

func shop(t *testing.T, more ...inject.Registration) (*mail.Mailer, *mailtest.Recorder) {
	t.Helper()
	var (
		got      Confirmations
		recorder mailtest.Recorder
	)
	vernaltest.Autowire(t, &got, settings(), mail.Templates(files, "mail"), i18n.Bundles(files, "messages"), inject.Instance(&recorder), inject.Module("", more...))
	return got.Mailer, &recorder
}

func TestMailIsLoggedOnlyWhereTheConfigurationSaysSo(t *testing.T) {
	t.Setenv("MAIL", "/var/mail/ada")
	err := vernal.New(mail.Module, settings()).Validate()
	assert.ErrorIs(t, err, inject.ErrMissing)
	assert.ErrorContains(t, err, "set mail.sender=log")

	var log strings.Builder
	app := vernaltest.New(t, mail.Module, settings("sender=log", "smtp.host=localhost", "smtp.password=hunter2"), inject.Instance(slog.New(slog.NewTextHandler(&log, nil))))
	mailer, err := inject.Get[*mail.Mailer](t.Context(), app)
	require.NoError(t, err)
	require.NoError(t, mailer.Send(t.Context(), mail.Message{To: ada, Subject: "Hello", Text: "Dear Ada", Attachments: []mail.File{{Name: "a.pdf", Data: []byte("abc")}}}))
	assert.Contains(t, log.String(), "mail.smtp.host is set, but mail.sender is log")
	assert.Contains(t, log.String(), `from=shop@example.com to=[ada@example.com] subject=Hello body="Dear Ada" files="[a.pdf (3 bytes)]"`)
	assert.NotContains(t, log.String(), "hunter2")
}

func TestAHostThatTheLoggingSenderIgnoresIsAWarning(t *testing.T) {
	logged := inject.Module("", mail.Module, settings("sender=log", "smtp.host=localhost"), inject.Instance(slog.New(slog.DiscardHandler)))
	warnings := vernal.New(logged).Warnings()
	require.Len(t, warnings, 1)
	assert.Regexp(t, `(?s)^mail.sender \(.+\): mail.smtp.host is set.*if this is meant`, warnings[0].Error())

	for _, cure := range []inject.Registration{settings("smtp.host="), settings("sender=smtp"), inject.Instance(new(mailtest.Recorder))} {
		app := vernal.New(logged, cure)
		require.NoError(t, app.Validate())
		assert.Empty(t, app.Warnings())
	}
}

func TestALaterDirectoryReplacesATemplate(t *testing.T) {
	mailer, recorder := shop(t, mail.Templates(folder("own/order.txt", "Ours"), "own/"))
	require.NoError(t, mailer.Send(t.Context(), mail.Message{To: ada, Subject: "Order", Template: "order"}))
	assert.Equal(t, "Ours", recorder.Messages()[0].Text)
	assert.Empty(t, recorder.Messages()[0].HTML)
}

func TestBadSettingsFailValidation(t *testing.T) {
	all := []string{vernal.New(mail.Module, config.Values(map[string]string{"mail.sender": "log"})).Validate().Error()}
	for _, pairs := range []string{
		"sender=file from=shop",
		"smtp.host=smtp://shop:hunter2@example.com smtp.port=70000 smtp.tls=yes",
		"smtp.host=example.com smtp.port=465 smtp.password=hunter2",
		"smtp.host=example.com smtp.tls=none smtp.username=shop smtp.password=hunter2 smtp.auth=true",
		"smtp.host=example.com smtp.ca-file=testdata/shop/messages.properties",
		"smtp.host=example.com smtp.timeout=5",
	} {
		err := vernal.New(mail.Module, settings(strings.Fields(pairs)...)).Validate()
		require.ErrorIs(t, err, inject.ErrInvalid, pairs)
		assert.NotContains(t, err.Error(), "hunter2")
		all = append(all, err.Error())
	}
	cases.Golden(t, "settings", strings.Join(all, "\n---\n"))
}

func TestBrokenTemplatesFailValidation(t *testing.T) {
	err := vernal.New(settings("sender=log"),
		mail.Templates(files, "mails"),
		mail.Templates(nil, "."),
		mail.Templates(folder("order.fr.txt", "Merci"), "."),
		mail.Templates(folder("a.txt", "", "b.txt", "", "shared/foot.txt", "{{end}}"), "."),
		mail.Templates(folder(
			"a.txt", "\n{{mgs .}}",
			"b.html", `<a href="{{.}}`,
			"c.txt", `{{if .}}{{else}}{{template "foot.txt"}}{{end}}`,
			"d.html", `{{range .}}<img src="{{inline "lgoo.png"}}">{{end}}`,
			"e.confirmation.txt", "",
			"inline/logo.png", "",
		), "."),
	).Validate()
	require.ErrorIs(t, err, inject.ErrInvalid)
	cases.Golden(t, "templates", err.Error())
}

func TestACodeWithoutAMessageFailsTheStart(t *testing.T) {
	err := vernal.New(settings("sender=log"), i18n.Bundles(files, "messages"),
		mail.Templates(folder("a.txt", `{{define "subject"}}{{with .}}{{print (t "order.subjcet" .)}}{{end}}{{end}}`), "."),
	).Start(t.Context())
	assert.ErrorIs(t, err, i18n.ErrNoMessage)
	assert.ErrorContains(t, err, "a.txt:1:")
}

func TestATemplateWhoseEncodingIsInDoubtIsReadWithAWarning(t *testing.T) {
	inLatin1 := mail.Templates(folder("own/order.txt", "\xe4\xf1\xe9\xe7\xf8\xfc\xe0"), "own")
	var recorder mailtest.Recorder
	app := vernaltest.New(t, settings(), inLatin1, inject.Instance(&recorder), vernal.Strict())
	mailer, err := inject.Get[*mail.Mailer](t.Context(), app)
	require.NoError(t, err)
	require.NoError(t, mailer.Send(t.Context(), mail.Message{To: ada, Subject: "Letters", Template: "order"}))
	assert.Contains(t, recorder.Messages()[0].Text, "äñéçøüà")
	require.Len(t, app.Warnings(), 1)
	assert.ErrorContains(t, app.Warnings()[0], "own/order.txt: line 1 is read as Windows-1252")
}
