package mail

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

// Module registers the *[Mailer], and a [Sender] unless the app has one. These
// properties configure it:
//
//	mail.from            required  the address of messages that name none
//	mail.sender          smtp      or log, to log mail rather than send it
//	mail.smtp.host       required for smtp; the other keys are the fields of SMTPConfig
//	mail.check-on-start  false     the start fails unless the server lets the app sign in
var Module = inject.Module("mail",
	config.Bind[settings]("mail", inject.Builtin()),
	inject.Edit(install),
)

// Templates registers the templates in a directory, and includes [Module]. They are
// parsed and checked during validation.
//
//	order.txt          the text, and the subject in {{define "subject"}}
//	order.html         the HTML; either of the two may be left out
//	order.fr.txt       for French readers, where the function t is not enough
//	shared/frame.html  for any HTML template, as {{template "frame.html" .}}
//	inline/logo.png    goes along with a message that has <img src="{{inline "logo.png"}}">
//
// Besides inline they have the functions t, which is [i18n.Source.Message], format,
// which is [i18n.Format], and locale. Of two directories that have a template of one
// name, the later wins.
func Templates(fsys fs.FS, dir string) inject.Registration {
	return inject.Module("", Module, inject.Setting(directory{fsys, dir, inject.Caller()}))
}

type directory struct {
	fsys  fs.FS
	dir   string
	place inject.Place
}

type settings struct {
	From         string `config:",required"`
	Sender       string `default:"smtp"`
	CheckOnStart bool
	SMTP         SMTPConfig
}

func (s settings) Validate() error {
	var errs []error
	if _, err := parseAddress(s.From); err != nil {
		errs = append(errs, fmt.Errorf("mail.from: %w", err))
	}
	if s.Sender != "smtp" && s.Sender != "log" {
		errs = append(errs, fmt.Errorf("mail.sender must be smtp or log, and is %q", s.Sender))
	}
	return errors.Join(errs...)
}

// A layer is one container's mail, while it is being validated.
type layer struct {
	registry  *inject.Registry
	templates library
}

// A check is attached to a component, so that it is made only if that is in use.
type check func() error

func install(r *inject.Registry) error {
	l := &layer{registry: r, templates: library{}}
	r.Add(
		inject.Provide(l.newSender, inject.Name("mailSender"), inject.OnMissing[Sender](), inject.Attach(check(l.checkSender))),
		inject.Provide(l.newMailer, inject.Args("", "", ",optional"), inject.Attach(check(l.loadTemplates))),
	)
	r.BeforeMatch(func(d *inject.Definition) error {
		for _, check := range inject.Attached[check](d) {
			return check()
		}
		return nil
	})
	return nil
}

func (l *layer) loadTemplates() error {
	var errs []error
	for _, d := range inject.Settings[directory](l.registry) {
		err := errors.New("the file system is nil")
		if d.fsys != nil {
			err = l.templates.load(d.fsys, d.dir, func(doubt error) {
				l.registry.Warn(&inject.Error{Kind: inject.ErrInvalid, Subject: "mail.Templates", Place: d.place, Err: doubt, Notes: textfile.DoubtNotes()})
			})
		}
		if err != nil {
			errs = append(errs, &inject.Error{Subject: "mail.Templates", Place: d.place, Err: err})
		}
	}
	return errors.Join(errs...)
}

func (l *layer) checkSender() error {
	env := config.EnvironmentOf(l.registry)
	// The binding reports the values that cannot be read.
	sender, _ := env.Resolve("${mail.sender:smtp}")
	server, err := config.Get[SMTPConfig](env, "mail.smtp")
	if sender == "log" && server.Host != "" {
		l.registry.Warn(onlyLogged(env))
	}
	if sender != "smtp" || err != nil {
		return nil //nolint:nilerr // see above
	}
	if server.Host == "" {
		return &inject.Error{
			Kind:  inject.ErrMissing,
			Err:   errors.New(`the key "mail.smtp.host" is not set`),
			Notes: []string{"set it, or set mail.sender=log to log mail rather than send it"},
		}
	}
	if _, err := server.route(); err != nil {
		return fmt.Errorf("the settings under \"mail.smtp\" are not valid: %w", err)
	}
	return nil
}

func onlyLogged(env *config.Environment) error {
	var origin string
	for _, p := range env.Properties() {
		if p.Key == "mail.sender" {
			origin = " (" + p.Origin + ")"
		}
	}
	return &inject.Error{
		Kind: inject.ErrInvalid, Subject: "mail.sender" + origin,
		Err:   errors.New("mail.smtp.host is set, but mail.sender is log, so no mail is sent"),
		Notes: []string{"to send mail, set mail.sender=smtp", `if this is meant, set mail.smtp.host to "" beside mail.sender=log`},
	}
}

func (l *layer) newSender(ctx context.Context, s *settings) (Sender, error) {
	if s.Sender == "log" {
		return logSender(l.registry.Logger), nil
	}
	sender, err := NewSMTP(s.SMTP)
	if err == nil && s.CheckOnStart {
		err = sender.Ping(ctx)
	}
	if err != nil {
		return nil, err
	}
	return sender, nil
}

func (l *layer) newMailer(s *settings, sender Sender, messages *i18n.Source) (*Mailer, error) {
	return newMailer(sender, s.From, l.templates, messages)
}
