package remote

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
)

const (
	// versionHeader tells the service's answers from those of a proxy on the way.
	versionHeader, version = "Vernal-Remote", "1"
	// timeoutHeader has the time that is left, since two clocks need not agree.
	timeoutHeader = "Vernal-Timeout"
	contentType   = "application/json"
)

type request struct {
	Args json.RawMessage `json:"args"`
}

type response struct {
	Results json.RawMessage `json:"results,omitempty"`
	Error   *failure        `json:"error,omitempty"`
}

// A failure is what crosses the wire of an error.
type failure struct {
	Kind    string   `json:"kind"`
	Codes   []string `json:"codes,omitempty"`   // of the declared errors that it wraps
	Message string   `json:"message,omitempty"` // always this package's own words
}

// The kinds of failure.
const (
	declared = "declared"
	deadline = "deadline"
	refused  = "refused"
	failed   = "failed"
)

// encodeList returns an object with one list. It encodes through pointers, so that
// marshalers with pointer receivers are found.
func encodeList(key string, values []reflect.Value) (body []byte, err error) {
	defer guard.Recover(&err)
	list := make([]any, len(values))
	for i, value := range values {
		pointer := reflect.New(value.Type())
		pointer.Elem().Set(value)
		list[i] = pointer.Interface()
	}
	return json.Marshal(map[string][]any{key: list})
}

// decodeList says where a value does not fit, but never what it is or why: an
// unmarshaler's words may be internal.
func decodeList(list json.RawMessage, what string, types []reflect.Type) ([]reflect.Value, error) {
	// An array keeps no more than it has room for, however long the list is. The spare
	// place shows that there was more.
	parts := reflect.New(reflect.ArrayOf(len(types)+1, reflect.TypeFor[json.RawMessage]())).Elem()
	if len(list) > 0 && json.Unmarshal(list, parts.Addr().Interface()) != nil {
		return nil, fmt.Errorf("the %ss are not a list", what)
	}
	if !parts.Index(len(types)).IsNil() || len(types) > 0 && parts.Index(len(types)-1).IsNil() {
		return nil, fmt.Errorf("the number of %ss must be %d: do both ends have the same interface?", what, len(types))
	}
	values := make([]reflect.Value, len(types))
	for i, t := range types {
		pointer := reflect.New(t)
		if guard.Call(func() error { return json.Unmarshal(parts.Index(i).Bytes(), pointer.Interface()) }) != nil {
			return nil, fmt.Errorf("%s %d is no %s", what, i+1, names.Type(t))
		}
		values[i] = pointer.Elem()
	}
	return values, nil
}

var errTooLarge = errors.New("too large")

// readBody reads no more than the limit, and nothing if the length is known to pass it.
func readBody(body io.Reader, length int64, limit config.Size) ([]byte, error) {
	if length > int64(limit) {
		return nil, errTooLarge
	}
	data, err := io.ReadAll(io.LimitReader(body, int64(limit)+1))
	if len(data) > int(limit) {
		return nil, errTooLarge
	}
	return data, err
}
