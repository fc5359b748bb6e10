package manage

import (
	"log/slog"
	"net/http"
	"reflect"
)

var errNoLevel = refuse(http.StatusNotFound, "the app has no *slog.LevelVar: register one, and make it the level of the logger's handler")

func (s *Server) getLevel(*http.Request) (any, error) {
	if s.level == nil {
		return nil, errNoLevel
	}
	return map[string]slog.Level{"level": s.level.Level()}, nil
}

func (s *Server) setLevel(r *http.Request) (any, error) {
	if s.level == nil {
		return nil, errNoLevel
	}
	value, err := s.readValue(r, reflect.TypeFor[slog.Level]())
	if err != nil {
		return nil, err
	}
	level, _ := reflect.TypeAssert[slog.Level](value)

	s.changingLevel.Lock()
	defer s.changingLevel.Unlock()
	old := s.level.Level()
	s.level.Set(level)
	s.announce(r, Changed{Attribute: "log-level", Old: old, New: level})
	return s.getLevel(r)
}
