package dialect

import (
	"reflect"
	"strings"
)

// Drivers' errors are known by their shapes, so that no driver has to be linked.

// SQLiteCode returns the extended result code of the SQLite error in err, or 0.
func SQLiteCode(err error) int {
	return findCode(err, func(err error) int {
		if !strings.Contains(packageOf(err), "sqlite") { // others have a Code too
			return 0
		}
		if coded, ok := err.(interface{ Code() int }); ok {
			return coded.Code()
		}
		return max(number(err, "ExtendedCode"), number(err, "Code"))
	})
}

// IsBusy reports whether err is SQLite's "database is locked".
func IsBusy(err error) bool {
	const busy = 5
	return SQLiteCode(err)&0xff == busy
}

// LacksTable reports whether err is SQLite's "no such table", which has no code of its own.
func LacksTable(err error) bool { return err != nil && strings.Contains(err.Error(), "no such table") }

// MySQLCode returns the number of the MySQL error in err, or 0.
func MySQLCode(err error) int {
	return findCode(err, func(err error) int {
		if ofPackage(packageOf(err)) != MySQL {
			return 0
		}
		return number(err, "Number")
	})
}

// findCode returns the first code in the tree of err that is not 0.
func findCode(err error, codeOf func(error) int) int {
	if err == nil {
		return 0
	}
	if code := codeOf(err); code != 0 {
		return code
	}
	switch wrapper := err.(type) { //nolint:errorlint // this is the unwrapping
	case interface{ Unwrap() error }:
		return findCode(wrapper.Unwrap(), codeOf)
	case interface{ Unwrap() []error }:
		for _, err := range wrapper.Unwrap() {
			if code := findCode(err, codeOf); code != 0 {
				return code
			}
		}
	}
	return 0
}

// number returns a field of a struct, or 0.
func number(err error, field string) int {
	v := reflect.Indirect(reflect.ValueOf(err))
	if v.Kind() != reflect.Struct {
		return 0
	}
	v = v.FieldByName(field)
	if v.CanInt() || v.CanUint() {
		return int(v.Convert(reflect.TypeFor[int]()).Int())
	}
	return 0
}
