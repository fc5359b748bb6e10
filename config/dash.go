package config

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
)

// A default may well begin with a dash, as -1, -v and the suffix -dev do. So only these
// values, and those of keys that end in these words, are taken for a shell's ${key:-word}.
var (
	neverDashed = regexp.MustCompile(`^(localhost|true$|false$|\w+://|\.{0,2}/|:\d|\d+\.\d+\.\d+\.\d+)`)
	undashedKey = regexp.MustCompile(`(^|[._-])(host|hostname|url|uri|dsn|addr|address|port|path|dir|file|user|username|password|token|secret|region|level)$`)
)

// mayHaveShellDefault passes long values by, since aliases may repeat one a thousand times.
func (e *entry) mayHaveShellDefault() bool {
	const long = 1024
	return len(e.value) < long && e.shell == nil && !e.literal && !e.sheet.ambient && strings.Contains(e.value, ":-")
}

// shellDefault returns a warning about the first default that is written as in a shell, or
// nil. It does not quote the default, which may be a secret.
func (l *layer) shellDefault(template placeholder.Template, where string) *inject.Error {
	for _, part := range template {
		if len(part.Default) == 0 {
			continue
		}
		key := join(part.Key)
		word, dashed := strings.CutPrefix(part.Default[0].Text, "-")
		// A lone dash may be the standard output, and -1 may be no port.
		telling := len(word) > 1 || len(part.Default) > 1 || word == "" && key == strings.ToUpper(key) && !strings.HasSuffix(key, "FILE")
		if dashed && (neverDashed.MatchString(word) || telling && undashedKey.MatchString(strings.ToLower(key))) && !l.isMeant(parseName(key, false)) {
			return warning(key, fmt.Errorf("the default of %s%s begins with a dash, since ${key:-word} is the form of a shell", key, where),
				fmt.Sprintf("remove the dash, as in ${%s:…}", key))
		}
		if w := l.shellDefault(part.Default, where); w != nil {
			return w
		}
	}
	return nil
}

// noteSingleDash keeps an argument such as -server.port=1, or Java's -Dserver.port=1. One
// without a dot is most likely the program's own flag.
func (s *sheet) noteSingleDash(arg string) {
	option, dashed := strings.CutPrefix(arg, "-")
	key, value, _ := strings.Cut(option, "=")
	if !dashed || !strings.Contains(key, ".") {
		return
	}
	for _, meant := range slices.Compact([]string{key, strings.TrimPrefix(key, "D")}) {
		s.passed = append(s.passed, &entry{key: meant, name: parseName(meant, false), value: value, origin: "the argument -" + shownKey(key), sheet: s})
	}
}

// singleDashes lists the arguments that lack only a dash to set a key that the app reads.
func (l *layer) singleDashes(unset []unsetKey) (found []unread) {
	for _, s := range l.load.byStrength[fromArgs] {
		for _, e := range s.passed {
			asked := strings.HasPrefix(e.key, "vernal.") || slices.ContainsFunc(unset, func(u unsetKey) bool {
				wanted := parseName(u.key, false)
				return e.name.is(wanted) || u.tree && e.name.follow(0, wanted) >= 0
			})
			if set := l.env.strongest(e); set != nil { // the program may have passed its flag on
				asked = set.isRead() && e.value != "" && set.value != e.value
			}
			if key := shownKey(e.key); asked {
				found = append(found, unread{entry: e, about: e.key, warning: warning(key,
					fmt.Errorf("%s sets no key, since it has a single dash", e.origin), "write --"+key+"=value")})
			}
		}
	}
	return found
}
