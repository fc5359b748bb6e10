package textfile

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Bytes that spell no Western words may be a list of accented letters, or words in another
// script. Each reading has a cost, which is the natural logarithm of how rare such bytes are
// in it. The costs are estimates, and need only put the readings in order.

// isForeign reports whether data cannot be Windows-1252, or reads far better in another encoding.
func isForeign(data []byte) bool {
	if slices.ContainsFunc(data, isUnassigned) {
		return true
	}
	const margin = 2
	runs := slices.DeleteFunc(runsBeyondASCII(data), isLetterList)
	costOf := func(cost func(run []byte) float64) (sum float64) {
		for _, run := range runs {
			sum += cost(run)
		}
		return sum
	}
	best := costOf(eastAsianCost)
	for _, s := range scripts {
		best = min(best, costOf(s.cost))
	}
	return best+margin < costOf(westernCost)
}

// runsBeyondASCII returns the stretches of bytes that are not ASCII. One of odd length also
// has the next byte, if that can be the second half of an East Asian character.
func runsBeyondASCII(data []byte) (runs [][]byte) {
	for at := 0; at < len(data); at++ {
		from := at
		for at < len(data) && data[at] >= utf8.RuneSelf {
			at++
		}
		if (at-from)%2 == 1 && at < len(data) && data[at] >= '@' {
			runs = append(runs, data[from:at+1])
		} else if at > from {
			runs = append(runs, data[from:at])
		}
	}
	return runs
}

// isLetterList reports whether a run has many Western letters, and none of them twice. Few
// words of any language are so.
func isLetterList(run []byte) bool {
	const shortest = 7
	var seen [256]bool
	letters := 0
	for _, b := range run {
		if b < utf8.RuneSelf {
			continue
		}
		if seen[b] || isSymbol(charmap.Windows1252.DecodeByte(b)) {
			return false
		}
		seen[b] = true
		letters++
	}
	return letters >= shortest
}

// westernCost reads a run as a list, in which the letters of the larger languages are likeliest.
func westernCost(run []byte) (cost float64) {
	wasUpper := false
	for _, b := range run {
		r := charmap.Windows1252.DecodeByte(b)
		switch {
		case b < utf8.RuneSelf:
			cost += 3.5
			continue
		case isSymbol(r):
			cost += 6.5
			continue
		case strings.ContainsRune("éèêàáâãäåæçíñóôõöøúüß", unicode.ToLower(r)):
			cost += 3.25
		case strings.ContainsRune("ðþý", unicode.ToLower(r)):
			cost += 5
		default:
			cost += 4.2
		}
		if unicode.IsUpper(r) != wasUpper {
			cost += 1.5
		}
		wasUpper = unicode.IsUpper(r)
	}
	return cost
}

// A script is an alphabet in an encoding of single bytes.
type script struct {
	encoding *charmap.Charmap
	letters  []rune // the most frequent first
}

var (
	cyrillic = []rune("оеаинтсрвлкмдпуяіыьгзбчйхжшюцщэфїєъё")
	scripts  = []script{
		{charmap.Windows1251, cyrillic},
		{charmap.KOI8R, cyrillic},
		{charmap.Windows1253, []rune("αοιτενρσκπημυλςίάέόγδήωχθύφβώξζψϊϋΐΰ")},
		{charmap.Windows1255, []rune("יוהלארמתבשנםעדקחפסכגטצןזךףץ")},
		{charmap.Windows1256, []rune("اليمونرتبةعدهسفكقأحجشطصىخإزثضذغئءظؤآ")},
		{charmap.Windows874, []rune("านร่อกเงม้ยวัีลดทสติะปบคหแพขจไใชุืู็์โึำถณซผศธญภษฟฐฉฝฮฎฏฤฒฑฆฬฌ๊๋ๆฯ")},
	}
)

func (s script) cost(run []byte) (cost float64) {
	// A letter's share falls by one factor with each rank, so that the last has a 36th of the first's.
	const fall, other = 3.6, 9
	count := float64(len(s.letters))
	var before rune
	for i, b := range run {
		r := s.encoding.DecodeByte(b)
		rank := slices.Index(s.letters, unicode.ToLower(r))
		if rank < 0 {
			cost += other
		} else {
			cost += math.Log(count/fall) + fall*float64(rank)/count + capitalCost(i, before, r)
		}
		before = r
	}
	const longWord = 12
	return cost + float64(max(0, len(run)-longWord))/2
}

// capitalCost favours words in small letters, with a capital first, and in capitals, in that order.
func capitalCost(place int, before, r rune) float64 {
	switch {
	case place == 0 && unicode.IsUpper(r):
		return 1
	case place == 1 && unicode.IsUpper(before) && unicode.IsUpper(r):
		return 2.5
	case unicode.IsLower(before) && unicode.IsUpper(r), place > 1 && unicode.IsUpper(before) && unicode.IsLower(r):
		return 7
	default:
		return 0
	}
}

// eastAsianCost reads a run as pairs. The few thousand characters of everyday text have their
// first bytes in these ranges, and a word of one or two has the most frequent of them.
func eastAsianCost(run []byte) (cost float64) {
	const frequent, everyday, rare = 7, 8.2, 14
	for pair := range slices.Chunk(run, 2) {
		lead := pair[0]
		shiftJIS := lead == 0x82 || lead == 0x83 || 0x88 <= lead && lead <= 0x98
		others := 0xA1 <= lead && lead <= 0xD7 // GBK, Big5, EUC-JP and CP949
		switch {
		case len(pair) < 2 || !shiftJIS && !others:
			cost += rare
		case len(run) <= 4:
			cost += frequent
		default:
			cost += everyday
		}
	}
	return cost
}
