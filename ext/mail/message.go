package mail

import (
	"errors"
	"fmt"
	"maps"
	"mime"
	netmail "net/mail"
	"slices"
	"strings"
	"unicode"
)

// ErrInvalid means that a message is wrong in itself, and has not been sent.
var ErrInvalid = errors.New("the message is not valid")

// These keep each line of a header within SMTP's 998 bytes.
const (
	maxAddress  = 254
	maxEntry    = 900 // an address with its name, or one word of a header
	maxFileName = 200
)

// A Message is one mail. Each address is written as ada@example.com, or with a name as
// by [Address].
type Message struct {
	// From is the [Mailer]'s own address unless it is set.
	From                 string
	To, Cc, Bcc, ReplyTo []string

	// Template names the templates from which the Mailer fills in those of Subject,
	// Text and HTML that are empty. They get Data as their dot.
	Template string
	Data     any

	Subject string
	// A message has Text, HTML, or both as alternatives.
	Text, HTML string

	Attachments []File
	// Inline are the images that the HTML shows, as <img src="cid:logo.png">.
	Inline []File
	// Headers are further ones, such as List-Unsubscribe.
	Headers map[string]string
}

// A File is an attachment or an inline image.
type File struct {
	Name string
	// Type is the media type. By default the name's extension decides.
	Type string
	Data []byte
}

// Address joins a name and an address, so that nothing in the name can be taken for
// another address.
func Address(name, address string) string {
	parsed, err := parseAddress(address)
	if err != nil {
		return address // to be refused, as it is, with its message
	}
	// Encoded, a long name would outgrow its line.
	name = displayName(name)
	parsed.Name = strings.ToValidUTF8(name[:min(len(name), maxFileName)], "")
	return parsed.String()
}

func parseAddress(text string) (*netmail.Address, error) {
	switch {
	case len(text) > maxEntry:
		return nil, fmt.Errorf("it is longer than %d bytes", maxEntry)
	case strings.ContainsFunc(text, unicode.IsControl):
		return nil, fmt.Errorf("%q has a line break or another control character", text)
	}
	parsed, err := netmail.ParseAddress(text)
	if err != nil {
		return nil, fmt.Errorf("%q is not one address: %s", text, strings.TrimPrefix(err.Error(), "mail: "))
	}
	if len(parsed.Address) > maxAddress {
		return nil, fmt.Errorf("the address is longer than %d bytes", maxAddress)
	}
	parsed.Name = displayName(parsed.Name)
	return parsed, nil
}

// displayName works around net/mail, which leaves a backslash bare in a name that it
// has to encode, so that the address no longer parses.
func displayName(name string) string {
	name = oneLine(name)
	if !isPrintable(name) {
		return strings.ReplaceAll(name, `\`, "\uff3c") // the same sign, in full width
	}
	return name
}

// oneLine turns each run of spaces and control characters into one space.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool {
		return r == ' ' || r == '\u2028' || r == '\u2029' || unicode.IsControl(r)
	}), " ")
}

// cleaned returns the message with each header on one line, or all that is wrong with it.
func (m Message) cleaned() (Message, error) {
	var faults []string
	check := func(field string, err error) {
		if err != nil {
			faults = append(faults, field+": "+err.Error())
		}
	}
	_, err := parseAddress(m.From)
	check("From", err)
	for _, list := range m.addressLists() {
		for i, text := range list.entries {
			_, err := parseAddress(text)
			check(fmt.Sprintf("%s[%d]", list.field, i), err)
		}
	}
	if len(m.To)+len(m.Cc)+len(m.Bcc) == 0 {
		faults = append(faults, "it has no recipient")
	}
	if m.Text == "" && m.HTML == "" {
		faults = append(faults, "it has neither Text nor HTML")
	}
	for i, file := range m.Attachments {
		check(fmt.Sprintf("Attachments[%d]", i), file.check())
	}
	for i, file := range m.Inline {
		check(fmt.Sprintf("Inline[%d]", i), errors.Join(file.check(), checkInlineName(file.Name)))
	}
	m.Subject, m.Headers = oneLine(m.Subject), maps.Clone(m.Headers)
	for _, name := range slices.Sorted(maps.Keys(m.Headers)) {
		m.Headers[name] = oneLine(m.Headers[name])
		check(fmt.Sprintf("Headers[%q]", name), checkHeader(name, m.Headers[name]))
	}
	if len(faults) > 0 {
		return m, fmt.Errorf("%w: %s", ErrInvalid, strings.Join(faults, "; "))
	}
	return m, nil
}

type addressList struct {
	field, header string
	entries       []string
}

func (m Message) addressLists() []addressList {
	return []addressList{{"To", "To", m.To}, {"Cc", "Cc", m.Cc}, {"Bcc", "Bcc", m.Bcc}, {"ReplyTo", "Reply-To", m.ReplyTo}}
}

func (f File) check() error {
	if f.Name == "" || len(f.Name) > maxFileName {
		return fmt.Errorf("a file needs a name of 1 to %d bytes", maxFileName)
	}
	if f.Type == "" {
		return nil
	}
	if _, _, err := mime.ParseMediaType(f.Type); err != nil || len(f.Type) > maxFileName || !strings.Contains(f.Type, "/") || !isPrintable(f.Type) {
		return errors.New("its Type is no media type, such as application/pdf")
	}
	return nil
}

func isPrintable(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}

// isWord reports whether the text has only ASCII letters, digits and the given marks.
func isWord(text, marks string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune(marks, r)
	})
}

func checkInlineName(name string) error {
	if name != "" && !isWord(name, ".-_") {
		return fmt.Errorf("%q becomes a cid: URL, so it may have only letters, digits, dots, hyphens and underscores", name)
	}
	return nil
}

func checkHeader(name, value string) error {
	switch strings.ToLower(name) {
	case "from", "to", "cc", "bcc", "reply-to", "subject", "mime-version", "content-type", "content-transfer-encoding":
		return errors.New("that header comes from the message's own fields")
	}
	if !isWord(name, "-_") {
		return errors.New("a header's name has only letters, digits, hyphens and underscores")
	}
	if hasLongWord(name) || hasLongWord(value) {
		return fmt.Errorf("it has a word of more than %d bytes", maxEntry)
	}
	return nil
}

func hasLongWord(text string) bool {
	return slices.ContainsFunc(strings.Split(text, " "), func(word string) bool { return len(word) > maxEntry })
}
