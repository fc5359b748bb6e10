package manage

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"strings"
	"time"

	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/internal/guard"
	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/scope"
)

const maxBody = 64 * config.KB

// A requestError is the client's to mend.
type requestError struct {
	status  int
	message string
}

func (e *requestError) Error() string { return e.message }

func refuse(status int, format string, args ...any) error {
	return &requestError{status, fmt.Sprintf(format, args...)}
}

// answer makes a handler of an endpoint that calls components. It gives them a
// request scope, and survives their panics.
func (s *Server) answer(endpoint func(*http.Request) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, end := scope.Request.Begin(r.Context())
		r = r.WithContext(ctx)
		r.Body = http.MaxBytesReader(w, r.Body, int64(maxBody))
		var encoded json.RawMessage
		err := guard.Call(func() error {
			result, err := endpoint(r)
			if err == nil {
				encoded, err = json.Marshal(result)
			}
			return err
		})
		if err := end(); err != nil {
			s.log.ErrorContext(ctx, "vernal: a request's components were not all destroyed", "error", err)
		}
		if refused, ok := errors.AsType[*requestError](err); ok {
			writeError(w, refused.status, refused.message)
		} else if err != nil {
			s.log.ErrorContext(ctx, "vernal: a management request failed", "path", r.URL.Path, "error", err)
			writeError(w, http.StatusInternalServerError, headline(err))
		} else {
			writeJSON(w, http.StatusOK, encoded)
		}
	}
}

// headline leaves a panic's stack to the log.
func headline(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}

func writeError(w http.ResponseWriter, status int, message string) {
	writeJSON(w, status, map[string]string{"error": message})
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(body) // it fails only if the client has gone
}

// readValue reads a request's body as a value of type t: a scalar as it would be
// configured, with or without JSON's quotes, and anything else as JSON.
func (s *Server) readValue(r *http.Request, t reflect.Type) (reflect.Value, error) {
	target := reflect.New(t)
	body, err := io.ReadAll(r.Body)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return target, refuse(http.StatusRequestEntityTooLarge, "the body is larger than the limit of %s", maxBody)
	}
	body = bytes.TrimSpace(body)
	switch converters := s.env.Converters(); {
	case err != nil:
	case len(body) == 0:
		err = errors.New("it is empty")
	case converters.IsScalar(t):
		text := string(body)
		if body[0] == '"' {
			err = json.Unmarshal(body, &text)
		}
		if err == nil {
			err = converters.Convert(text, target.Interface())
		}
	default:
		err = decodeStrictly(body, target.Interface())
	}
	if err != nil {
		return target, refuse(http.StatusBadRequest, "the body is no %s: %v", names.Type(t), err)
	}
	return target.Elem(), nil
}

func decodeStrictly(body []byte, target any) error {
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(target); err != nil {
		return err
	}
	if decoder.InputOffset() < int64(len(body)) {
		return errors.New("there is more after the value")
	}
	return nil
}

// shown returns a value as readValue would take it back.
func shown(value any) any {
	switch v := value.(type) {
	case time.Duration:
		return v.String()
	case config.Size:
		return v.String()
	}
	return value
}
