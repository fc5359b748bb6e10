package web

import (
	"embed"
	"errors"
	"maps"
	"slices"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
)

// views returns those to render a page with. Under server.reload-templates it reads
// every file, since an fs.FS need not have times, and parses them if one has changed.
func (s *site) views() (*Views, error) {
	if s.Views == nil || !s.Config.ReloadTemplates {
		return s.Views, nil
	}
	sources, last := map[string]source{}, s.reloaded.Load()
	for _, dir := range last.dirs {
		if err := dir.readInto(sources); err != nil {
			return nil, dir.fault(err)
		}
	}
	if maps.Equal(sources, last.sources) {
		return last, nil
	}
	views, err := loadViews(last.dirs)
	if err == nil {
		s.reloaded.Store(views)
	}
	return views, err
}

func warnOfVainReload(r *inject.Registry) {
	dirs := inject.Settings[*templates](r)
	if len(dirs) == 0 {
		return
	}
	reload, _ := config.Get[bool](config.EnvironmentOf(r), "server.reload-templates") // the Config reports a bad value
	canChange := func(dir *templates) bool {
		_, embedded := dir.fsys.(embed.FS)
		return !embedded
	}
	if reload && !slices.ContainsFunc(dirs, canChange) {
		r.Warn(&inject.Error{
			Kind: inject.ErrInvalid, Subject: "templates", Place: dirs[0].place,
			Err:   errors.New("server.reload-templates is set, but the templates are embedded, so no edit will show"),
			Notes: []string{"give web.Templates an os.DirFS in development, or set the key to false"},
		})
	}
}
