package manage

import (
	"bytes"
	"net/http"
	"os"
	"path/filepath"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/wiring/render"
)

func (s *Server) serveWiring(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, s.wiring())
}

func (s *Server) serveWiringPage(w http.ResponseWriter, _ *http.Request) {
	var page bytes.Buffer
	if err := render.HTML(&page, filepath.Base(os.Args[0]), s.wiring()); err != nil {
		writeError(w, http.StatusInternalServerError, err.Error())
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = page.WriteTo(w) // it fails only if the client has gone
}

// wiring hides the defaults in value tags, which are configuration like any other.
func (s *Server) wiring() inject.Description {
	description := s.describe()
	for _, component := range description.Components {
		for i, need := range component.Needs {
			component.Needs[i].Tag = withoutDefaults(need.Tag)
		}
	}
	return description
}
