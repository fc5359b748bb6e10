package mail

import (
	"fmt"
	htmltemplate "html/template"
	"maps"
	"slices"
	"strings"
	"text/template"

	"golang.org/x/text/language"

	"github.com/vernal-go/vernal/i18n"
)

// strict makes a key that a map lacks an error, rather than "<no value>" in a mail.
const strict = "missingkey=error"

func (l library) names() []string { return slices.Sorted(maps.Keys(l)) }

// find returns the edition for the reader's region, or else for the language and
// script, or else the one for all.
func (l library) find(name string, reader language.Tag) (best *edition) {
	bestFit := 0
	for _, e := range l[name] {
		if fit := e.fit(reader); fit > bestFit {
			best, bestFit = e, fit
		}
	}
	return best
}

func (e *edition) fit(reader language.Tag) int {
	type likely struct {
		base   language.Base
		script language.Script
	}
	complete := func(tag language.Tag) (l likely, region language.Region, regional bool) {
		l.base, _ = tag.Base()
		l.script, _ = tag.Script()
		region, confidence := tag.Region()
		return l, region, confidence == language.Exact
	}
	written, writtenFor, regional := complete(e.locale)
	read, readIn, _ := complete(reader)
	switch {
	case e.locale == language.Und:
		return 1
	case reader == language.Und || written != read || regional && writtenFor != readIn:
		return 0
	case e.locale == reader:
		return 4
	case regional:
		return 3
	}
	return 2
}

// render fills in what the message lacks.
func (l library) render(m *Message, locale language.Tag, messages *i18n.Source) (err error) {
	e := l.find(m.Template, locale)
	if e == nil {
		return fmt.Errorf("there is no template %q%s", m.Template, suggest(m.Template, l.names()))
	}
	if locale == language.Und {
		locale = messages.Locales()[0]
	}
	r := &rendering{edition: e, locale: locale, messages: messages, inline: slices.Clip(m.Inline)}
	if m.Subject == "" {
		if e.subject == nil {
			return fmt.Errorf(`it has no Subject, and the template %q has no {{define "subject"}}`, m.Template)
		}
		m.Subject, err = r.asText(e.subject, "subject", m.Data)
		if err != nil {
			return err
		}
	}
	if m.Text == "" && e.text != nil {
		m.Text, err = r.asText(e.text, e.text.Name(), m.Data)
		if err != nil {
			return err
		}
	}
	if m.HTML == "" && e.html != nil {
		m.HTML, err = r.asHTML(m.Data)
	}
	m.Inline = r.inline
	return err
}

// A rendering is the writing of one message.
type rendering struct {
	*edition
	locale   language.Tag
	messages *i18n.Source
	inline   []File
}

func (r *rendering) functions() template.FuncMap {
	return template.FuncMap{
		"t":      func(code string, args ...any) (string, error) { return r.messages.Message(r.locale, code, args...) },
		"format": func(pattern string, args ...any) (string, error) { return i18n.Format(r.locale, pattern, args...) },
		"locale": func() string { return r.locale.String() },
		"inline": r.embed,
	}
}

func (r *rendering) embed(name string) (htmltemplate.URL, error) {
	if !slices.ContainsFunc(r.inline, func(f File) bool { return f.Name == name }) {
		image, err := r.image(name)
		if err != nil {
			return "", err
		}
		r.inline = append(r.inline, image)
	}
	return htmltemplate.URL("cid:" + name), checkInlineName(name) //nolint:gosec // the name is checked
}

func (r *rendering) asText(set *template.Template, name string, data any) (string, error) {
	own, err := set.Clone()
	if err != nil {
		return "", err
	}
	var out strings.Builder
	err = own.Option(strict).Funcs(r.functions()).ExecuteTemplate(&out, name, data)
	// A definition at the top of a file leaves an empty line.
	return strings.TrimLeft(out.String(), "\r\n"), err
}

func (r *rendering) asHTML(data any) (string, error) {
	own, err := r.html.Clone()
	if err != nil {
		return "", err
	}
	var out strings.Builder
	err = own.Option(strict).Funcs(r.functions()).Execute(&out, data)
	return strings.TrimSpace(out.String()), err
}
