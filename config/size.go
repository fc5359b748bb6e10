package config

import (
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A Size is a number of bytes, written as 512, 64KB or 1.5GiB. As in Spring, a KB
// is 1,024 bytes, the same as a KiB.
type Size int64

// The units of a [Size].
const (
	KB Size = 1 << (10 * (iota + 1))
	MB
	GB
	TB
)

var (
	sizeUnits = []string{"", "K", "M", "G", "T"}
	sizeForm  = regexp.MustCompile(`^(\d{1,19}(?:\.\d{1,19})?) ?(?:([KMGT])I?)?B?$`)
)

// UnmarshalText parses a size.
func (s *Size) UnmarshalText(text []byte) error {
	found := sizeForm.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(string(text))))
	if found == nil {
		return advice("write a number of bytes, or one with a unit, such as 64KB")
	}
	bytes, _ := new(big.Rat).SetString(found[1])
	bytes.Mul(bytes, big.NewRat(1<<(10*slices.Index(sizeUnits, found[2])), 1))
	whole := new(big.Int).Quo(bytes.Num(), bytes.Denom())
	if !whole.IsInt64() {
		return advice("it is too large")
	}
	*s = Size(whole.Int64())
	return nil
}

// String returns the size in the largest unit that it is a whole number of.
func (s Size) String() string {
	unit := 0
	for ; s != 0 && s%KB == 0 && unit < len(sizeUnits)-1; unit++ {
		s /= KB
	}
	return strconv.FormatInt(int64(s), 10) + sizeUnits[unit] + "B"
}
