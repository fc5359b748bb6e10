package config

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"path"
	"unicode/utf8"

	"golang.org/x/text/encoding"

	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

// Encoded declares the encoding of the files whose base names match a pattern, for
// [Files] and for message bundles. Unicode and Windows-1252 need no declaration.
//
//	config.Files(config.Encoded(files, "*.properties", charmap.Windows1251), "application.properties")
//
// A file that is valid UTF-8, or has a byte-order mark, is read as what it is, so the
// files can be converted one by one.
func Encoded(fsys fs.FS, pattern string, from encoding.Encoding) fs.FS {
	return encodedFS{fsys, pattern, from}
}

type encodedFS struct {
	fsys    fs.FS
	pattern string
	from    encoding.Encoding
}

func (e encodedFS) Open(name string) (fs.File, error) {
	matches, err := path.Match(e.pattern, path.Base(name))
	if err != nil || e.fsys == nil || e.from == nil {
		return nil, fmt.Errorf("config.Encoded takes a file system, a pattern such as *.properties, and an encoding: %w", fs.ErrInvalid)
	}
	file, err := e.fsys.Open(name)
	if err != nil || !matches {
		return file, err
	}
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return file, nil
	}
	return &encodedFile{File: file, from: e.from}, nil
}

// An encodedFile is converted when it is first read.
type encodedFile struct {
	fs.File
	from encoding.Encoding
	text io.Reader
}

func (f *encodedFile) Read(buffer []byte) (int, error) {
	if f.text == nil {
		data, err := io.ReadAll(io.LimitReader(f.File, textfile.MaxSize+1))
		if err == nil && len(data) > textfile.MaxSize {
			err = textfile.ErrTooLarge
		}
		if err == nil && !textfile.IsUnicode(data) {
			data, err = decodeWhole(data, f.from)
		}
		if err != nil {
			return 0, err
		}
		f.text = bytes.NewReader(data)
	}
	return f.text.Read(buffer)
}

// decodeWhole fails where a decoder would put a replacement character.
func decodeWhole(data []byte, from encoding.Encoding) ([]byte, error) {
	text, err := from.NewDecoder().Bytes(data)
	if at := bytes.IndexRune(text, utf8.RuneError); at >= 0 {
		return nil, fmt.Errorf("line %d is not in the encoding given to config.Encoded", bytes.Count(text[:at], []byte("\n"))+1)
	}
	return text, err
}
