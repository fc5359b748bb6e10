package resource

import (
	"context"
	"errors"
	"io/fs"
	"strings"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
)

// Module lets values be converted to a [Resource] and to a slice of them, and makes
// a [*Loader] injectable. The keys vernal.resource.timeout and
// vernal.resource.max-size set its limits.
var Module = inject.Module("", config.Layer, inject.Edit(install))

// Classpath adds a file system, such as an embed.FS, to those that classpath:
// locations are searched in, before those of a parent app. It includes [Module].
func Classpath(fsys fs.FS) inject.Registration {
	return inject.Module("", Module, inject.Setting(root{fsys, inject.Caller()}))
}

type root struct {
	fsys  fs.FS
	place inject.Place
}

func install(r *inject.Registry) error {
	loader := &Loader{}
	r.Add(inject.Instance(loader, inject.Builtin()), config.Converter(loader.getIfSet), config.Converter(loader.findAll))
	r.AfterSelect(func() (err error) {
		*loader, err = config.Get[Loader](config.EnvironmentOf(r), "vernal.resource")
		for _, added := range inject.Settings[root](r) {
			if added.fsys == nil {
				err = errors.Join(err, &inject.Error{Subject: "resource.Classpath", Place: added.place, Err: errors.New("the file system is nil")})
				continue
			}
			loader.Classpath = append(loader.Classpath, added.fsys)
		}
		if parent := r.Parent(); parent != nil {
			if inherited, _ := inject.Get[*Loader](context.Background(), parent, ",optional"); inherited != nil {
				loader.Classpath = append(loader.Classpath, inherited.Classpath...)
			}
		}
		return err
	})
	return nil
}

// getIfSet lets ${key:} leave a resource unset.
func (l *Loader) getIfSet(location string) (Resource, error) {
	if strings.TrimSpace(location) == "" {
		return Resource{}, nil
	}
	return l.Get(location)
}

// findAll takes locations between commas, other than those of a glob's {a,b} and those
// of a URL's query that no space follows.
func (l *Loader) findAll(locations string) ([]Resource, error) {
	depth := 0
	divides := func(r rune) bool {
		switch r {
		case '{':
			depth++
		case '}':
			depth--
		}
		return r == ',' && depth == 0
	}
	found, from := []Resource{}, 0
	for i, r := range locations + "," {
		inQuery := r == ',' && strings.Contains(locations[from:i], "://") && strings.Contains(locations[from:i], "?") && !strings.HasPrefix(locations[i:], ", ")
		if (!divides(r) || inQuery) && i < len(locations) {
			continue
		}
		if location := strings.TrimSpace(locations[from:i]); location != "" {
			more, err := l.Find(location)
			if err != nil {
				return nil, err
			}
			found = append(found, more...)
		}
		from = i + 1
	}
	return found, nil
}
