package icu

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"regexp"
	"strconv"
	"strings"
)

// A decimal is a number as its digits, so that rounding sees 0.1235 as it is written
// and an int64 loses nothing.
type decimal struct {
	negative        bool
	whole, fraction string
	special         string // ∞ or NaN
}

var plainDecimal = regexp.MustCompile(`^-?\d+(\.\d+)?$`)

func decimalOfText(text string) (d decimal) {
	text, d.negative = strings.CutPrefix(text, "-")
	d.whole, d.fraction, _ = strings.Cut(text, ".")
	return d
}

func decimalOfFloat(number float64, bits int) decimal {
	switch {
	case math.IsNaN(number):
		return decimal{special: "NaN"}
	case math.IsInf(number, 0):
		return decimal{special: "∞", negative: number < 0}
	}
	return decimalOfText(strconv.FormatFloat(number, 'f', -1, bits))
}

// isNumeral reports whether a value is a number whose String method gives its digits.
func isNumeral(value any) bool {
	switch value.(type) {
	case json.Number, *big.Int, *big.Float:
		return true
	}
	return false
}

func decimalOf(value any) (decimal, bool) {
	if isNumeral(value) {
		text := fmt.Sprint(value)
		if plainDecimal.MatchString(text) {
			return decimalOfText(text), true
		}
		number, err := strconv.ParseFloat(text, 64)
		return decimalOfFloat(number, 64), err == nil
	}
	switch v := reflect.ValueOf(value); {
	case v.CanInt():
		return decimalOfText(strconv.FormatInt(v.Int(), 10)), true
	case v.CanUint():
		return decimalOfText(strconv.FormatUint(v.Uint(), 10)), true
	case v.CanFloat():
		return decimalOfFloat(v.Float(), v.Type().Bits()), true
	}
	return decimal{}, false
}

func (d decimal) float() float64 {
	text := "0" + d.whole + "." + d.fraction
	if d.special != "" {
		text = strings.Replace(d.special, "∞", "Inf", 1)
	}
	number, _ := strconv.ParseFloat(text, 64)
	if d.negative {
		return -number
	}
	return number
}

func (d decimal) minus(other decimal) decimal {
	if other.float() == 0 {
		return d
	}
	return decimalOfFloat(d.float()-other.float(), 64)
}

// shift multiplies by a power of ten.
func (d decimal) shift(places int) decimal {
	padded := d.fraction + strings.Repeat("0", places)
	d.whole, d.fraction = d.whole+padded[:places], padded[places:]
	return d
}

// round keeps at most so many digits of the fraction. A tie goes to the even digit.
func (d decimal) round(places int) decimal {
	if len(d.fraction) <= places {
		return d
	}
	kept, dropped := []byte("0"+d.whole+d.fraction[:places]), strings.TrimRight(d.fraction[places:], "0")
	if dropped > "5" || dropped == "5" && kept[len(kept)-1]%2 == 1 {
		at := len(kept) - 1
		for ; kept[at] == '9'; at-- {
			kept[at] = '0'
		}
		kept[at]++
	}
	d.whole, d.fraction = string(kept[:len(kept)-places]), string(kept[len(kept)-places:])
	return d
}
