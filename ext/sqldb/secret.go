package sqldb

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// A password ends at the last @, even in a URL that is malformed for having it raw.
	userPassword = regexp.MustCompile(`(?s)^(?:[^:]*://[^:]*|[^:=]*):(.*)@`)
	// In a keyword string, an unquoted one ends only at the next keyword.
	keywordPassword = regexp.MustCompile(`(?is)(?:password|passwd|pwd|_auth_pass)\s*=\s*('(?:\\.|[^'])*'|.*?)(?:[\s&;]+\w+\s*=|$)`)
)

// secrets are the passwords of a URL, in each form that a driver may quote them in.
// One that misreads a URL quotes parts of the password as a host, port or database.
type secrets []string

func secretsOf(connection string) secrets {
	var found secrets
	add := func(password string) {
		unescaped, _ := url.PathUnescape(password)
		quoted := strconv.Quote(password)
		found = append(found, password, unescaped, quoted[1:len(quoted)-1])
		found = append(found, strings.FieldsFunc(password, func(r rune) bool { return strings.ContainsRune("/?#@:,&='\" \t\n", r) })...)
	}
	if match := userPassword.FindStringSubmatch(connection); match != nil && !strings.HasPrefix(connection, "file:") && !strings.HasPrefix(match[1], "//") {
		add(match[1])
	}
	for rest := connection; ; {
		match := keywordPassword.FindStringSubmatchIndex(rest)
		if match == nil {
			break
		}
		add(rest[match[2]:match[3]])
		rest = rest[match[3]:]
	}
	slices.SortFunc(found, func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	return slices.DeleteFunc(found, func(secret string) bool { return secret == "" })
}

// hide returns an error whose text has no secret.
func (s secrets) hide(err error) error {
	var pairs []string
	for _, secret := range s {
		pairs = append(pairs, secret, "***")
	}
	if text := strings.NewReplacer(pairs...).Replace(err.Error()); text != err.Error() {
		return &redactedError{text, err}
	}
	return err
}

type redactedError struct {
	text  string
	cause error
}

func (e *redactedError) Error() string { return e.text }

func (e *redactedError) Unwrap() error { return e.cause }
