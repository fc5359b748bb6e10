package export

import (
	"database/sql/driver"
	"encoding"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// Fixed returns a cell for a number that is rounded to so many decimals, from 0 to 15,
// and shown with all of them, as a price is. In a workbook it is still a number.
func Fixed(number float64, decimals int) any { return fixed{number, decimals} }

type fixed struct {
	number   float64
	decimals int
}

// maxDigits is how many decimal digits a spreadsheet keeps.
const maxDigits = 15

type kind int

const (
	isEmpty kind = iota
	isText
	isNumber
	isBool
	isTime
)

// A cell is a value in the few kinds that the formats tell apart.
type cell struct {
	kind     kind
	text     string
	time     time.Time
	decimals *int // of a Fixed
}

var errNotUTF8 = errors.New("the text is not UTF-8")

func newCell(value any) (cell, error) {
	// The limit stops a pointer or a Valuer that leads to itself.
	for range 8 {
		v := reflect.ValueOf(value)
		if value == nil || v.Kind() == reflect.Pointer && v.IsNil() {
			return cell{}, nil
		}
		var err error
		switch typed := value.(type) {
		case fixed:
			return fixedCell(typed)
		case time.Time:
			return timeCell(typed), nil
		case *time.Time:
			return timeCell(*typed), nil
		case fmt.Stringer:
			return textCell(typed.String())
		case driver.Valuer:
			value, err = typed.Value()
		case encoding.TextMarshaler:
			value, err = typed.MarshalText()
		case []byte:
			return textCell(string(typed))
		default:
			if v.Kind() != reflect.Pointer {
				return plainCell(v)
			}
			value = v.Elem().Interface()
		}
		if err != nil {
			return cell{}, err
		}
	}
	return cell{}, fmt.Errorf("a %T leads to no value", value)
}

func plainCell(v reflect.Value) (cell, error) {
	switch {
	case v.Kind() == reflect.String:
		return textCell(v.String())
	case v.Kind() == reflect.Bool:
		return cell{kind: isBool, text: strconv.FormatBool(v.Bool())}, nil
	case v.CanInt():
		return cell{kind: isNumber, text: strconv.FormatInt(v.Int(), 10)}, nil
	case v.CanUint():
		return cell{kind: isNumber, text: strconv.FormatUint(v.Uint(), 10)}, nil
	case v.CanFloat():
		return floatCell(v.Float(), -1, v.Type().Bits()), nil
	}
	return cell{}, fmt.Errorf("a %s cannot be a cell: pass text, a number, a bool or a time, or give it a String method", v.Type())
}

func textCell(text string) (cell, error) {
	if !utf8.ValidString(text) {
		return cell{}, errNotUTF8
	}
	return cell{kind: isText, text: text}, nil
}

func timeCell(t time.Time) cell {
	if t.IsZero() {
		return cell{}
	}
	return cell{kind: isTime, text: t.Format(time.RFC3339Nano), time: t}
}

func fixedCell(f fixed) (cell, error) {
	if f.decimals < 0 || f.decimals > maxDigits {
		return cell{}, fmt.Errorf("export.Fixed takes 0 to %d decimals, and got %d", maxDigits, f.decimals)
	}
	c := floatCell(f.number, f.decimals, 64)
	c.decimals = &f.decimals
	return c, nil
}

func floatCell(number float64, decimals, bits int) cell {
	c := cell{kind: isNumber, text: strconv.FormatFloat(number, 'f', decimals, bits)}
	if math.IsNaN(number) || math.IsInf(number, 0) {
		c.kind = isText
	} else if strings.Trim(c.text, "-0.") == "" { // what is left of 0.3 - 0.1 - 0.2 is no debt
		c.text = strings.TrimPrefix(c.text, "-")
	}
	return c
}
