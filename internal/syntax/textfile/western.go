package textfile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Nearly any bytes are valid Windows-1252, so another encoding shows only in what they
// spell. Western text has an accented letter or two among plain ones. Cyrillic, Greek,
// Hebrew, Arabic and Thai have whole words of them, and Chinese, Japanese and Korean
// have letters and symbols in any order.

// What Western text may have several of in a row, as in a list of allowed characters.
var alphabets = []string{
	"äöüß", "åäöæøéü", "àâæçéèêëîïôœùûüÿ", "áéíóúüñçãõâêôà", "àèéìòù", "áðéíóúýþæö", "õäöüšž",
	"€£¥¢¤ƒ§", "©®™°§¶†‡", "°±µ²³¹¼½¾×÷‰",
}

const punctuation = "\u00A0–—…‘’‚“”„«»‹›¿¡•·€"

// oddAt returns the offset of text that spells no Western words in Windows-1252, or -1.
func oddAt(data []byte) int {
	if at := slices.IndexFunc(data, isUnassigned); at >= 0 {
		return at
	}
	paired, japanese := readPairs(data)
	if paired && japanese >= 0 {
		return japanese
	}
	first, balance := -1, 0
	for from := 0; from < len(data); from++ {
		var piece []rune
		for ; from+len(piece) < len(data); piece = append(piece, charmap.Windows1252.DecodeByte(data[from+len(piece)])) {
			if b := data[from+len(piece)]; b < utf8.RuneSelf || strings.ContainsRune(punctuation, charmap.Windows1252.DecodeByte(b)) {
				break
			}
		}
		if len(piece) == 0 {
			continue
		}
		const longestInWord = 5
		inWord := isPlainLetter(data, from-1) || isPlainLetter(data, from+len(piece))
		switch {
		case inWord && len(piece) <= longestInWord:
			if !paired || !slices.ContainsFunc(piece, isSymbol) && isWestern(piece) {
				balance -= len(piece)
			}
		case isWestern(piece):
		case paired || len(piece) > longestInWord && !inWord || !slices.ContainsFunc(piece, isSymbol):
			balance += len(piece)
			if first < 0 {
				first = from
			}
		}
		from += len(piece)
	}
	if balance <= 0 {
		return -1
	}
	return first
}

func isUnassigned(b byte) bool { return b == 0x81 || b == 0x8D || b == 0x8F || b == 0x90 || b == 0x9D }

func isPlainLetter(data []byte, at int) bool {
	return at >= 0 && at < len(data) && data[at] < utf8.RuneSelf && unicode.IsLetter(rune(data[at])) && (at == 0 || data[at-1] != '\\')
}

func isSymbol(r rune) bool { return !unicode.IsLetter(r) || strings.ContainsRune("ªºµƒˆ", r) }

// isWestern judges characters beyond ASCII that stand in a row.
func isWestern(piece []rune) bool {
	ascending := true
	for i := 1; i < len(piece) && ascending; i++ {
		before, _ := charmap.Windows1252.EncodeRune(piece[i-1])
		this, _ := charmap.Windows1252.EncodeRune(piece[i])
		ascending = before <= this
	}
	if len(piece) == 2 {
		return !strings.ContainsAny(string(piece), "\u00AD¯¸¨¦")
	}
	lower := strings.Map(func(r rune) rune {
		if isSymbol(r) {
			return r
		}
		return unicode.ToLower(r)
	}, string(piece))
	return ascending || isLetterTable(lower) || slices.ContainsFunc(alphabets, func(alphabet string) bool { return strings.Trim(lower, alphabet) == "" })
}

// letterTable matches accented letters that are sorted by their plain ones, once or twice, as
// they are in a table for removing accents.
var letterTable = regexp.MustCompile(`^(?:[àáâãäåæ]*ç*[èéêë]*[ìíîï]*ñ*[òóôõöøœ]*[šß]*[ùúûü]*[ýÿ]*ž*){1,2}$`)

func isLetterTable(lower string) bool {
	const shortest = 12 // a foreign word may fit by chance
	return utf8.RuneCountInString(lower) >= shortest && letterTable.MatchString(lower)
}

// readPairs reports whether each byte beyond ASCII is half of a pair, as in the encodings
// of East Asia. It also returns the offset of a sign of Shift-JIS, or -1. The second
// bytes of that are often ASCII, and may even be a backslash, which swallows a line.
func readPairs(data []byte) (paired bool, japanese int) {
	japanese = -1
	for at := 0; at < len(data); at++ {
		if data[at] < utf8.RuneSelf {
			continue
		}
		if at+1 == len(data) || data[at+1] < '@' {
			return false, -1
		}
		if japanese < 0 && isShiftJIS(data[at:]) {
			japanese = at
		}
		at++
	}
	return true, japanese
}

func isShiftJIS(data []byte) bool {
	const hiragana, katakana, bullet = 0x82, 0x83, 0x95
	leads := func(b byte) bool { return b == hiragana || b == katakana || 0x88 <= b && b <= 0x9F }
	if data[1] == '\\' && (data[0] == katakana || data[0] == bullet) && (len(data) == 2 || data[2] == '\n' || data[2] == '\r') {
		return true
	}
	if len(data) < 4 || !leads(data[0]) || !leads(data[2]) && data[2] < 0xE0 {
		return false
	}
	if data[0] == katakana || data[0] == hiragana && data[1] >= 0x9F {
		return true
	}
	// Quotes, dashes and the letters š, ž and œ have the same bytes.
	ordinary := func(b byte) bool {
		r := charmap.Windows1252.DecodeByte(b)
		return strings.ContainsRune(punctuation+"šžœŠŽŒ", r) || b < utf8.RuneSelf && unicode.IsLetter(r)
	}
	return leads(data[2]) && slices.ContainsFunc(data[:4], func(b byte) bool { return !ordinary(b) }) ||
		leads(data[2]) && data[0] != data[1] && slices.Min(data[:4]) >= utf8.RuneSelf && slices.Min(data[:4]) < 0x91
}
