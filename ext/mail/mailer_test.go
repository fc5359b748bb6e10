package mail_test

import (
	"context"
	"errors"
	netmail "net/mail"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/ext/mail"
	"github.com/vernal-go/vernal/ext/mail/mailtest"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/internal/cases"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var ada = []string{"ada@example.com"}

// folder makes files of pairs of a name and a text.
func folder(pairs ...string) fstest.MapFS {
	all := fstest.MapFS{}
	for pair := range slices.Chunk(pairs, 2) {
		all[pair[0]] = &fstest.MapFile{Data: []byte(pair[1])}
	}
	return all
}

// sent returns a message as its sender gets it.
func sent(ctx context.Context, t *testing.T, templates fstest.MapFS, m mail.Message) (mail.Message, error) {
	t.Helper()
	var recorder mailtest.Recorder
	c := mail.Config{Sender: &recorder, From: "shop@example.com"}
	if templates != nil {
		c.Templates = templates
	}
	mailer, err := mail.New(c)
	require.NoError(t, err)
	if err := mailer.Send(ctx, m); err != nil {
		assert.Empty(t, recorder.Messages())
		return mail.Message{}, err
	}
	return recorder.Messages()[0], nil
}

func TestReadersOfManyLanguagesGetTheirOwnAtOnce(t *testing.T) {
	mailer, recorder := shop(t)
	var readers sync.WaitGroup
	for range 10 {
		for _, locale := range []string{"fr-CA", "de", "und"} {
			readers.Go(func() {
				assert.NoError(t, mailer.Send(i18n.WithLocale(t.Context(), language.Make(locale)), mail.Message{
					To: []string{locale + "@example.com"}, Template: "order", Data: Order{Number: 7, Books: 1, Name: "<b>Ada</b> {1}"},
				}))
			})
		}
	}
	defer readers.Wait()
	want := map[string]string{
		"fr-CA@example.com": `<html lang="fr-CA"><img src="cid:logo.svg"><p>Merci, &lt;b&gt;Ada&lt;/b&gt; {1}, d&#39;avoir acheté un livre.</p></html>`,
		"de@example.com":    `<html lang="de"><img src="cid:logo.svg"><p>Thank you, &lt;b&gt;Ada&lt;/b&gt; {1}, for buying a book.</p></html>`,
		"und@example.com":   `<html lang="en"><img src="cid:logo.svg"><p>Thank you, &lt;b&gt;Ada&lt;/b&gt; {1}, for buying a book.</p></html>`,
	}
	for _, m := range recorder.Await(t, 30) {
		assert.Equal(t, want[m.To[0]], m.HTML)
		assert.Contains(t, m.Text, ", <b>Ada</b> {1}, ")
		require.Len(t, m.Inline, 1)
		assert.Contains(t, string(m.Inline[0].Data), "<svg")
	}
}

func TestTheClosestEditionOfATemplateIsUsedAsAWhole(t *testing.T) {
	templates := folder("terms.html", "<p>base</p>")
	for _, name := range []string{"terms", "terms.en-US", "terms.fr", "terms.fr_CA", "terms.zh-CN", "terms.zh-TW"} {
		templates[name+".txt"] = &fstest.MapFile{Data: []byte(name)}
	}
	for locale, want := range map[string]string{
		"und": "terms", "de": "terms", "en-GB": "terms", "en": "terms.en-US", "fr": "terms.fr", "fr-BE": "terms.fr",
		"fr-CA": "terms.fr_CA", "zh-Hant": "terms.zh-TW", "zh": "terms.zh-CN",
	} {
		m, err := sent(i18n.WithLocale(t.Context(), language.Make(locale)), t, templates, mail.Message{To: ada, Subject: "Terms", Template: "terms"})
		require.NoError(t, err)
		assert.Equal(t, want, m.Text, locale)
		assert.Equal(t, want == "terms", m.HTML != "", "%s: no mail is in two languages", locale)
	}
}

func TestASubjectIsTextEvenInAnHTMLTemplate(t *testing.T) {
	templates := folder("news/sale.html", "\ufeff"+`{{define "subject"}}
		{{.}} for {{format "{0,number}" 1234.5}}
	{{end}}<h1>{{template "subject" .}}</h1>`)
	m, err := sent(i18n.WithLocale(t.Context(), language.German), t, templates, mail.Message{To: ada, Template: "news/sale", Data: "Q&A\r\nBcc: x"})
	require.NoError(t, err)
	assert.Equal(t, "Q&A Bcc: x for 1.234,5", m.Subject)
	assert.Regexp(t, `^<h1>\s*Q&amp;A`, m.HTML)
	assert.Empty(t, m.Text)
}

func TestABadMessageIsExplainedAndNotSent(t *testing.T) {
	templates := folder("order.txt", "{{.name}}", "page.html", "{{.name}}")
	var all []string
	for _, m := range []mail.Message{
		{},
		{Text: "x", To: []string{"ada@example.com\r\nBcc: eve@example.com", "ada@example.com, eve@example.com"}},
		{Text: "x", From: "shop", Bcc: []string{mail.Address("Ada", "ada@example.com\n")}, ReplyTo: []string{strings.Repeat("a", 300) + "@example.com"}},
		{Text: "x", To: ada, Headers: map[string]string{"BCC": "eve@example.com", "X-A\r\nB": "c", "X-Long": strings.Repeat("a", 1000)}},
		{Text: "x", To: ada, Attachments: []mail.File{{}, {Name: "a", Type: "text/plain;\r\n a=b"}}, Inline: []mail.File{{Name: "my logo.png"}}},
		{To: ada, Template: "ordre"},
		{To: ada, Template: "order"},
		{To: ada, Subject: "x", Template: "order", Data: map[string]string{"nmae": "Ada"}},
		{To: ada, Subject: "x", Template: "page", Data: map[string]string{"nmae": "Ada"}},
	} {
		_, err := sent(t.Context(), t, templates, m)
		require.ErrorIs(t, err, mail.ErrInvalid)
		all = append(all, err.Error())
	}
	cases.Golden(t, "messages", strings.Join(all, "\n"))
}

func TestTheSendersErrorReachesTheCaller(t *testing.T) {
	mailer, recorder := shop(t)
	down := errors.New("down")
	recorder.Fail(down)
	assert.ErrorIs(t, mailer.Send(t.Context(), mail.Message{To: ada, Text: "x"}), down)
	assert.Empty(t, recorder.Messages())
}

func FuzzAnyNameLeavesTheAddressAlone(f *testing.F) {
	for _, name := range []string{"", "Ada", `"eve" <eve@example.com>, `, "Zoë\r\nBcc: eve@example.com", `a\`, `é\`, `é\(`, "=?utf-8?q?=0D=0A?=", "=?x?q?a?=", "\xff", strings.Repeat("é", 900)} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		m, err := sent(t.Context(), t, nil, mail.Message{To: []string{mail.Address(name, "ada@example.com")}, Text: "x"})
		require.NoError(t, err)
		list, err := netmail.ParseAddressList(m.To[0])
		require.NoError(t, err)
		require.Len(t, list, 1)
		require.Equal(t, "ada@example.com", list[0].Address)
	})
}
