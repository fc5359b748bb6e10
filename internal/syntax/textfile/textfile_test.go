package textfile_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/language"
	"golang.org/x/text/language/display"

	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

// refusals counts the files that are refused, among files that each have so many names
// of languages, as CLDR has them in one locale.
func refusals(locale string, saved encoding.Encoding, namesEach int) (refused, files int) {
	namer := display.Tags(language.MustParse(locale))
	var lines []string
	for _, tag := range display.Supported.Tags() {
		if line, err := saved.NewEncoder().String("k=" + namer.Name(tag) + "\n"); err == nil && !utf8.ValidString(line) {
			lines = append(lines, line)
		}
	}
	for ; len(lines) >= namesEach; lines, files = lines[namesEach:], files+1 {
		if _, err := textfile.Decode([]byte(strings.Join(lines[:namesEach], ""))); err != nil {
			refused++
		}
	}
	return refused, files
}

func TestNoWesternNameIsRefused(t *testing.T) {
	for locale := range strings.FieldsSeq("af br ca da de es et eu fi fo fr ga gd gl is it lb nl no pt sq sv") {
		refused, files := refusals(locale, charmap.Windows1252, 1)
		assert.Positive(t, files, locale)
		assert.Zero(t, refused, locale)
	}
}

func TestAFewWordsGiveAnotherScriptAway(t *testing.T) {
	for locale, saved := range map[string]encoding.Encoding{
		"ru": charmap.Windows1251, "uk": charmap.Windows1251, "bg": charmap.KOI8R, "el": charmap.Windows1253, "he": charmap.Windows1255,
		"ar": charmap.Windows1256, "th": charmap.Windows874, "zh": simplifiedchinese.GBK, "zh-Hant": traditionalchinese.Big5,
		"ja": japanese.ShiftJIS, "ko": korean.EUCKR,
	} {
		refused, files := refusals(locale, saved, 1)
		t.Logf("%s: %d of %d single names are refused", locale, refused, files)
		refused, files = refusals(locale, saved, 5)
		assert.Positive(t, files, locale)
		t.Logf("%s: %d of %d files of five are", locale, refused, files)
		assert.GreaterOrEqual(t, refused*100, files*90, locale)
	}
}
