package resource_test

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/config/resource"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/vernaltest"
)

var (
	own     = fstest.MapFS{"db/a.sql": {Data: []byte("\uFEFFown a\r\n")}, "db/v1/b.sql": {Data: []byte("own b")}}
	library = fstest.MapFS{"db/a.sql": {Data: []byte("library a")}, "db/c.txt": {Data: []byte("library c")}}
)

func Example() {
	var importer struct {
		Schema  resource.Resource   `value:"${schema:classpath:db/a.sql}"`
		Scripts []resource.Resource `value:"classpath*:db/**/*.sql"`
	}
	app := vernal.New(resource.Classpath(own), resource.Classpath(library))
	if err := inject.Autowire(context.Background(), app, &importer); err != nil {
		log.Fatal(err)
	}
	fmt.Println(importer.Schema, importer.Scripts)
	// Output: classpath:db/a.sql [classpath:db/a.sql classpath:db/v1/b.sql classpath:db/a.sql]
}

func texts(t *testing.T, all ...resource.Resource) (found []string) {
	t.Helper()
	for _, r := range all {
		text, err := r.Text(t.Context())
		require.NoError(t, err)
		found = append(found, text)
	}
	return found
}

func TestLocationsAreInjectedSinglyAndAsLists(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "a b.txt"), []byte("file"), 0o600))
	var got struct {
		Second resource.Resource   `value:"classpath:/db/c.txt"`
		Unset  resource.Resource   `value:"${none:}"`
		Files  []resource.Resource `value:"${dir}/**/*.txt, file:${dir}/a b.txt, file://${dir}/a%20b.txt"`
		Listed []resource.Resource `value:"${listed}"`
		Loader *resource.Loader    `inject:""`
	}
	vernaltest.Autowire(t, &got, resource.Classpath(own), resource.Classpath(library), config.Values(map[string]string{
		"dir": dir, "listed[0]": "classpath*:db/{a,x}.sql", "listed[1]": "classpath*:none", "listed[2]": "classpath:db/v1/*", "vernal.resource.max-size": "1KB",
	}))
	assert.Equal(t, []string{"library c"}, texts(t, got.Second))
	assert.Equal(t, "c.txt", got.Second.Name())
	assert.Equal(t, []string{"file", "file", "file"}, texts(t, got.Files...))
	assert.Equal(t, []string{"own a\n", "library a", "own b"}, texts(t, got.Listed...))
	assert.Equal(t, config.KB, got.Loader.MaxSize)
	_, err := got.Unset.Open(t.Context())
	assert.ErrorIs(t, err, fs.ErrNotExist)
}

func TestWrongLocationsFailValidation(t *testing.T) {
	type holder struct {
		R resource.Resource `value:"${at}"`
	}
	for location, want := range map[string]string{
		"classpath:db/x.sql": "file does not exist", "classpath:../x": "leads out", "classpath*:db/a.sql": "2 resources match",
		"ftp://host/x": "cannot begin with ftp:", "classpath:db/[": "syntax error", "http://": "no URL with a host",
	} {
		err := vernal.New(inject.Struct[holder](), resource.Classpath(own), resource.Classpath(library), config.Values(map[string]string{"at": location})).Validate()
		assert.ErrorContains(t, err, want)
	}
	assert.ErrorContains(t, vernal.New(inject.Struct[holder](), config.Values(map[string]string{"at": "x"})).Validate(), "register resource.Module")
}

func TestURLsHaveATimeoutAndASizeLimit(t *testing.T) {
	mux := http.NewServeMux()
	mux.HandleFunc("/small", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, strings.Repeat("x", 1024)) })
	mux.HandleFunc("/declared", func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "1025") })
	mux.HandleFunc("/streamed", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, strings.Repeat("x", 1<<16)) })
	mux.HandleFunc("/slow", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	server := httptest.NewServer(mux)
	defer server.Close()

	for path, want := range map[string]error{"/small": nil, "/declared": resource.ErrTooLarge, "/streamed": resource.ErrTooLarge, "/none": fs.ErrNotExist, "/slow": context.DeadlineExceeded} {
		loader := resource.Loader{Client: server.Client(), MaxSize: config.KB}
		if path == "/slow" {
			loader.Timeout = 10 * time.Millisecond
		}
		r, err := loader.Get(strings.Replace(server.URL, "//", "//u:hunter2@", 1) + path + "?token=hunter2")
		require.NoError(t, err)
		_, err = r.Bytes(t.Context())
		assert.ErrorIs(t, err, want, path)
		assert.NotContains(t, fmt.Sprint(r, err), "hunter2")
	}
}

func TestTextLogsAnEncodingInDoubt(t *testing.T) {
	var got struct {
		Letters resource.Resource `value:"classpath:letters.txt"`
	}
	vernaltest.Autowire(t, &got, resource.Classpath(fstest.MapFS{"letters.txt": {Data: []byte("\xe4\xf1\xe9\xe7\xf8\xfc\xe0")}}))
	var logged strings.Builder
	defer log.SetOutput(log.Writer())
	log.SetOutput(&logged)
	assert.Equal(t, []string{"äñéçøüà"}, texts(t, got.Letters))
	assert.Contains(t, logged.String(), "classpath:letters.txt: line 1 is read as Windows-1252")
}
