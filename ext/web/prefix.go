package web

import (
	"fmt"
	"path"
	"strings"

	"github.com/vernal-go/vernal/inject"
)

// Prefix puts a controller's routes below a path, which may have wildcards. Under
// "/admin", the route "GET /books" serves /admin/books, and "GET /{$}" serves /admin/.
// Of two prefixes the later counts.
func Prefix(path string) inject.Option {
	return inject.Options(inject.Attach(prefix(path)), inject.Include(Module))
}

type prefix string

func prefixOf(controller *inject.Definition) prefix {
	all := inject.Attached[prefix](controller)
	if len(all) == 0 {
		return "/"
	}
	return all[len(all)-1]
}

func (p prefix) check() error {
	text := string(p)
	if !strings.HasPrefix(text, "/") || strings.ContainsAny(text, " \t?#") || p != "/" && path.Clean(text) != strings.TrimSuffix(text, "/") {
		return fmt.Errorf(`web.Prefix takes a path such as "/admin", and got %q`, text)
	}
	return nil
}

// before puts the prefix between a pattern's method and host, and its path.
func (p prefix) before(pattern string) string {
	start, rest, hasPath := strings.Cut(pattern, "/")
	if !hasPath || p.check() != nil {
		return pattern
	}
	return start + strings.TrimSuffix(string(p), "/") + "/" + rest
}
