package config

import (
	"math/bits"
	"strings"
	"unicode"
)

// isSlip reports whether one key or profile is what a slip of the hand makes of
// another: one letter is added, dropped, changed or swapped with its neighbour, or only
// case and punctuation differ. It is stricter than spell.Nearest, which explains an
// error that is certain, since here the likeness is all the evidence. Names that a
// digit or a short word tells apart, as db1 and db2 or shop.de and shop.dk, are no slips.
func isSlip(typed, meant string) bool {
	a, wordsA := lettersOf(typed)
	b, wordsB := lettersOf(meant)
	if len(a) < len(b) {
		a, b, wordsA = b, a, wordsB
	}
	at := 0
	for at < len(b) && a[at] == b[at] {
		at++
	}
	if at == len(a) {
		return typed != meant
	}
	const shortestWord = 3
	if wordsA[at] < shortestWord {
		return false
	}
	if len(a) > len(b) {
		return !unicode.IsDigit(a[at]) && string(a[at+1:]) == string(b[at:])
	}
	if unicode.IsDigit(a[at]) && unicode.IsDigit(b[at]) {
		return false
	}
	swapped := at+1 < len(a) && a[at] == b[at+1] && a[at+1] == b[at]
	return string(a[at+1:]) == string(b[at+1:]) || swapped && string(a[at+2:]) == string(b[at+2:])
}

func isPunctuation(r rune) bool { return r == '.' || r == '-' || r == '_' || r == '[' || r == ']' }

// lettersOf returns the letters of a name in lower case, and for each the length of
// the word that it is in.
func lettersOf(text string) (letters []rune, words []int) {
	for word := range strings.FieldsFuncSeq(strings.ToLower(text), isPunctuation) {
		runes := []rune(word)
		for _, r := range runes {
			letters, words = append(letters, r), append(words, len(runes))
		}
	}
	return letters, words
}

// A tally has a bit for each letter that a name holds an odd number of times. A slip
// changes at most two bits, so comparing tallies rules out most pairs of names at once.
type tally uint64

func tallyOf(letters string) (t tally) {
	for _, r := range letters {
		if !isPunctuation(r) {
			t ^= 1 << (unicode.ToLower(r) % 64)
		}
	}
	return t
}

func (t tally) isNear(other tally) bool { return bits.OnesCount64(uint64(t^other)) <= 2 }
