package manage

import "net/http"

// reload answers with keys alone, as the event does.
func (s *Server) reload(r *http.Request) (any, error) {
	if s.reloader == nil {
		return nil, refuse(http.StatusNotFound, "the app has no live settings: declare them with config.BindLive")
	}
	s.log.InfoContext(r.Context(), "vernal: a reload is asked for through the management port", "from", r.RemoteAddr)
	result, err := s.reloader.Reload(r.Context())
	if err != nil {
		// The cause may quote a value that manage.config.show does not allow.
		return nil, refuse(http.StatusUnprocessableEntity, "the settings keep their values, since a source has a fault: see the app's log")
	}
	return map[string][]string{
		"changed":     append([]string{}, result.Changed...),
		"needRestart": append([]string{}, result.NeedRestart...),
	}, nil
}
