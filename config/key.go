package config

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A name is a key with its spelling taken out: its letters in lower case, and the
// places at which it is divided.
type name struct {
	letters string
	cuts    []cut // the last is at the end
}

// A cut ends a part of a name. One at a dot or a bracket is firm: any other
// spelling must be divided there too. One at an underscore of SERVER_MAX_CONNS may
// stand for a dot or a hyphen, and nobody can tell which.
type cut struct {
	letters  int // where it is in the letters
	from, to int // the part as written
	firm     bool
}

// parseName parses a key. Underscores divide it if it is a variable's name, or
// looks like one.
func parseName(key string, variable bool) name {
	variable = variable || !strings.ContainsFunc(key, func(r rune) bool { return r == '.' || unicode.IsLower(r) })
	var (
		n       name
		letters []byte
		from    int
		within  bool // brackets
	)
	end := func(at int, firm bool) {
		if at > from {
			n.cuts = append(n.cuts, cut{len(letters), from, at, firm})
		} else if firm && len(n.cuts) > 0 {
			n.cuts[len(n.cuts)-1].firm = true
		}
		from = at + 1
	}
	for i, r := range key {
		switch {
		case r == '[' && !within, r == ']' && within:
			end(i, true)
			within = !within
		case r == '.' && !within:
			end(i, true)
		case r == '_' && variable && !within:
			end(i, false)
		case r != '-' && r != '_':
			letters = utf8.AppendRune(letters, unicode.ToLower(r))
		}
	}
	end(len(key), true)
	n.letters = string(letters)
	return n
}

func parseNames(keys []string) []name {
	parsed := make([]name, len(keys))
	for i, key := range keys {
		parsed[i] = parseName(key, false)
	}
	return parsed
}

// follow returns how many of n's parts are passed once want has been read from the
// part at index from on, or -1 if n goes on differently.
func (n name) follow(from int, want name) int {
	start := 0
	if from > 0 {
		start = n.cuts[from-1].letters
	}
	if !strings.HasPrefix(n.letters[start:], want.letters) {
		return -1
	}
	next := from
	for _, wanted := range want.cuts {
		for ; next < len(n.cuts) && n.cuts[next].letters < start+wanted.letters; next++ {
			if n.cuts[next].firm {
				return -1
			}
		}
		if next < len(n.cuts) && n.cuts[next].letters == start+wanted.letters {
			next++
		} else if wanted.firm {
			return -1
		}
	}
	return next
}

func (n name) is(other name) bool { return n.follow(0, other) == len(n.cuts) }

// kebab spells a field's name as keys usually are: MaxConns becomes max-conns,
// and TLSCert tls-cert.
func kebab(field string) string {
	runes := []rune(field)
	var out []rune
	for i, r := range runes {
		lowerAt := func(i int) bool { return i < len(runes) && unicode.IsLower(runes[i]) }
		plural := lowerAt(i+1) && runes[i+1] == 's' && !lowerAt(i+2)
		if i > 0 && unicode.IsUpper(r) && (!unicode.IsUpper(runes[i-1]) || lowerAt(i+1) && !plural) {
			out = append(out, '-')
		}
		out = append(out, unicode.ToLower(r))
	}
	return string(out)
}

var systemVariables = strings.Fields(`
	_ APPDATA CHARSET COLORTERM COLUMNS COMPUTERNAME COMSPEC DISPLAY EDITOR GOPATH GOROOT GROUPS HOME HOMEDRIVE
	HOMEPATH HOSTNAME HOSTTYPE IFS LANG LANGUAGE LINES LOCALAPPDATA LOGNAME MAIL MANPATH NAME OLDPWD OS OSTYPE PAGER
	PATH PATHEXT PROGRAMDATA PROGRAMFILES PROMPT PS1 PS2 PUBLIC PWD SESSIONNAME SESSION_MANAGER SHELL SHLVL
	SYSTEMDRIVE SYSTEMROOT TEMP TERM TMP TMPDIR TZ UID USER USERDOMAIN USERNAME USERPROFILE VISUAL WINDIR
	SSH_AGENT_PID SSH_AUTH_SOCK SSH_CLIENT SSH_CONNECTION SSH_TTY`)

// isSystemVariable reports whether shells or operating systems set the variable,
// so that it says nothing about a setting that happens to have its name.
func isSystemVariable(variable string) bool {
	variable = strings.ToUpper(variable) // Windows has Path and windir
	hasPrefix := func(prefix string) bool { return strings.HasPrefix(variable, prefix) }
	return slices.Contains(systemVariables, variable) ||
		slices.ContainsFunc([]string{"LC_", "LD_", "XDG_", "SUDO_", "TERM_", "DBUS_", "PROCESSOR_"}, hasPrefix)
}
