package web

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"

	"github.com/vernal-go/vernal/inject"
)

// Static serves the files in a directory of fsys under a prefix that begins and ends
// with a slash. It lists no directory, and serves no name that begins with a dot,
// other than .well-known. Browsers keep the files, and ask each time if they have
// changed.
//
//	web.Static("/static/", files, "static")
func Static(prefix string, fsys fs.FS, dir string) inject.Registration {
	// The wildcard gives the same routing as the bare prefix, and yields the rest.
	return inject.Provide(func() *static { return &static{fsys: fsys, dir: dir} },
		inject.ByNameOnly(),
		Handle("GET "+strings.TrimSuffix(prefix, "/")+"/"+fileWildcard, (*static).serve),
		inject.Attach(check(func() error {
			if !strings.HasPrefix(prefix, "/") || !strings.HasSuffix(prefix, "/") {
				return fmt.Errorf("the prefix %q must begin and end with a slash", prefix)
			}
			return checkDir(fsys, dir)
		})))
}

const fileWildcard = "{file...}"

func checkDir(fsys fs.FS, dir string) error {
	if fsys == nil {
		return errors.New("the file system is nil")
	}
	if info, err := fs.Stat(fsys, dir); err != nil || !info.IsDir() {
		return fmt.Errorf("the file system has no directory %q\nname it without a slash at either end, or \".\" for the top, and see that it is embedded", dir)
	}
	return nil
}

type static struct {
	fsys  fs.FS
	dir   string
	etags sync.Map // by name, of the files that have no time, as embedded ones do
}

func (s *static) serve(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("file")
	hidden := strings.Contains("/"+strings.TrimPrefix(name, ".well-known/"), "/.")
	if hidden || !fs.ValidPath(name) {
		Fail(w, r, &Problem{Status: http.StatusNotFound})
		return
	}
	name = path.Join(s.dir, name)
	file, err := s.fsys.Open(name)
	if err != nil {
		Fail(w, r, &Problem{Status: http.StatusNotFound, Err: err})
		return
	}
	defer func() { _ = file.Close() }()
	if err := s.send(w, r, name, file); err != nil {
		Fail(w, r, err)
	}
}

func (s *static) send(w http.ResponseWriter, r *http.Request, name string, file fs.File) error {
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return &Problem{Status: http.StatusNotFound, Err: err}
	}
	content, seeks := file.(io.ReadSeeker)
	if !seeks { // as in a zip
		data, err := io.ReadAll(file)
		if err != nil {
			return err
		}
		content = bytes.NewReader(data)
	}
	if info.ModTime().IsZero() {
		etag, known := s.etags.Load(name)
		if !known {
			data, err := fs.ReadFile(s.fsys, name)
			if err != nil {
				return err
			}
			etag = digest(data)
			s.etags.Store(name, etag)
		}
		w.Header().Set("Etag", fmt.Sprint(etag))
	}
	if w.Header().Get("Cache-Control") == "" {
		w.Header().Set("Cache-Control", "no-cache")
	}
	http.ServeContent(w, r, name, info.ModTime(), content)
	return nil
}
