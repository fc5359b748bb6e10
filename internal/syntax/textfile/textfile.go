// Package textfile reads text files as people really save them.
package textfile

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/vernal-go/vernal/internal/lint"
)

// MaxSize is the size of the largest file that is read.
const MaxSize = 4 << 20

// ErrTooLarge is the error for a file beyond [MaxSize].
var ErrTooLarge = fmt.Errorf("the file is larger than the limit of %d MiB", MaxSize>>20)

const encodingCure = "save it as UTF-8, or declare its encoding with config.Encoded"

// Read returns the text of a file, as [Decode] does, and its [Doubt]. Its errors name the file.
func Read(fsys fs.FS, name string) (text string, doubt, err error) {
	file, err := fsys.Open(name)
	if err != nil {
		return "", nil, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, MaxSize+1))
	if err != nil {
		return "", nil, fmt.Errorf("%s: %w", name, err)
	}
	if len(data) > MaxSize {
		return "", nil, fmt.Errorf("%s: %w", name, ErrTooLarge)
	}
	if !IsUnicode(data) && isASCIIButForComments(name, data) { // so its encoding does not matter
		data, _ = charmap.Windows1252.NewDecoder().Bytes(data) // which takes any byte
	}
	text, err = Decode(data)
	if err != nil {
		return "", nil, fmt.Errorf("%s: %w", name, err)
	}
	if at := joinedAt(text); at >= 0 {
		return "", nil, fmt.Errorf("%s: line %d has a byte-order mark in its middle, as where two files are joined: put a line break before it", name, NewLines(text).At(at))
	}
	return text, Doubt(name, data), nil
}

var doubtRule = lint.Rule{Name: "doubtful-encoding", Level: 2}

// DoubtNotes returns the cure for a [Doubt], and the way to say that the reading is meant.
func DoubtNotes() []string {
	return []string{encodingCure, "if Latin-1 or Windows-1252 is meant, declare charmap.Windows1252 in that way"}
}

// Doubt returns the cause of a warning if [Decode] takes a file for Windows-1252 although it
// spells no Western words there, and else nil. It never quotes the text, which may be a secret.
func Doubt(name string, data []byte) error {
	if IsUnicode(data) {
		return nil
	}
	at := oddAt(data)
	if at < 0 {
		return nil
	}
	return doubtRule.Errorf("%s: line %d is read as Windows-1252, but may be in another encoding", name, lineAt(data, at))
}

// beforeComment matches a key or a list's dash, a value in ASCII, and the # of a comment.
var beforeComment = regexp.MustCompile(`^(?:-|(?:export )?[\w.\[\]-]+[ \t]*[:=])[ \t]*` +
	`(?:(?:"[^"\\[:^ascii:]]*"|'[^'[:^ascii:]]*')[ \t]*|(?:[^"'#\s[:^ascii:]][^"#[:^ascii:]]*)?[ \t])#`)

func isASCIIButForComments(name string, data []byte) bool {
	wholeLines := strings.EqualFold(path.Ext(name), ".properties") // which has no comments after a value
	continued := false
	for line := range bytes.FieldsFuncSeq(data, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = bytes.TrimLeft(line, " \t")
		isComment := !continued && (bytes.HasPrefix(line, []byte("#")) || wholeLines && bytes.HasPrefix(line, []byte("!")))
		if !isComment && len(line) > 0 && slices.Max(line) >= utf8.RuneSelf && (wholeLines || !beforeComment.Match(line)) {
			return false
		}
		continued = wholeLines && !isComment && bytes.HasSuffix(line, []byte(`\`))
	}
	return true
}

// IsUnicode reports whether data is UTF-8, or shows by its start that it is Unicode.
func IsUnicode(data []byte) bool {
	from, _ := detect(data)
	return from != encoding.Encoding(charmap.Windows1252)
}

// Decode returns UTF-8 with line feeds, and with no byte-order mark at the start of a
// line. It reads UTF-8, UTF-16 and UTF-32. Anything else is Windows-1252, which has all
// the printable characters of Latin-1 in their places, unless it spells no Western
// words and reads better in another script.
func Decode(data []byte) (string, error) {
	if at := damage(data); at >= 0 {
		return "", fmt.Errorf("line %d has a byte that is not UTF-8, which is the encoding of the rest of the file: %s", lineAt(data, at), encodingCure)
	}
	if !IsUnicode(data) {
		if at := oddAt(data); at >= 0 && isForeign(data) {
			return "", fmt.Errorf("line %d is in an encoding other than UTF-8 or Windows-1252, such as Windows-1251, GBK, Shift-JIS or CP949: %s", lineAt(data, at), encodingCure)
		}
	}
	if from, width := detect(data); from != nil {
		if len(data)%width != 0 {
			return "", fmt.Errorf("the file is UTF-%d, and ends in the middle of a character", 8*width)
		}
		var err error
		data, err = from.NewDecoder().Bytes(data)
		if err != nil {
			return "", err
		}
	}
	text := strings.TrimLeft(string(data), "\uFEFF")
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	text = strings.ReplaceAll(text, "\n"+byteOrderMark, "\n")
	if at := strings.IndexByte(text, 0); at >= 0 {
		return "", fmt.Errorf("line %d has a zero byte: this is not a text file", NewLines(text).At(at))
	}
	return text, nil
}

func lineAt(data []byte, offset int) int {
	before := data[:offset]
	return bytes.Count(before, []byte("\n")) + bytes.Count(before, []byte("\r")) - bytes.Count(before, []byte("\r\n")) + 1
}

// damage returns the offset of a bad byte in what is mostly UTF-8, or -1. Reading such
// a file as Latin-1 would garble all its other letters.
func damage(data []byte) int {
	first, balance := -1, 0
	if _, width := detect(data); width > 1 {
		return -1
	}
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance--
			if first < 0 {
				first = at
			}
		}
		at += size
	}
	if balance < 0 && !bytes.HasPrefix(data, []byte("\uFEFF")) {
		return -1
	}
	return first
}

func detect(data []byte) (from encoding.Encoding, width int) {
	begins := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	// Without a mark, UTF-16 shows by the zero half of its first character.
	halves := func(zero, other int) bool { return len(data) > 1 && data[zero] == 0 && data[other] != 0 }
	switch {
	case begins("\xFF\xFE\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case begins("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case begins("\xFF\xFE"), halves(1, 0):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case begins("\xFE\xFF"), halves(0, 1):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	case utf8.Valid(data), begins("\uFEFF"):
		return nil, 1
	}
	return charmap.Windows1252, 1
}

// Lines finds the line of an offset in one text.
type Lines []int

// NewLines indexes a text.
func NewLines(text string) Lines {
	var feeds Lines
	for i := range len(text) {
		if text[i] == '\n' {
			feeds = append(feeds, i)
		}
	}
	return feeds
}

// At returns the line, from 1, of the byte at an offset.
func (l Lines) At(offset int) int { return sort.SearchInts(l, offset) + 1 }
