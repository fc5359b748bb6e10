package web

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

const (
	htmlType  = "text/html; charset=utf-8"
	jsonType  = "application/json"
	maxAccept = 32 // media ranges
)

// A Format writes values as CSV, XML, PDF or the like. Each component that is one is
// offered to requests by their Accept header, after JSON. One for application/json
// replaces the built-in one.
type Format interface {
	// ContentType returns the header's value, such as "text/csv; charset=utf-8".
	ContentType() string
	// Encode writes the value. It returns [errors.ErrUnsupported] to leave a value
	// to the next format that the request accepts.
	Encode(ctx context.Context, w io.Writer, value any) error
}

type jsonFormat struct{}

func (jsonFormat) ContentType() string { return jsonType }

func (jsonFormat) Encode(_ context.Context, w io.Writer, value any) error {
	return json.NewEncoder(w).Encode(value)
}

func withJSON(formats []Format) ([]Format, error) {
	all := []Format{jsonFormat{}}
	for _, format := range formats {
		switch mediaType, _, err := mime.ParseMediaType(format.ContentType()); {
		case err != nil || !strings.Contains(mediaType, "/"):
			return nil, fmt.Errorf("the format %T has the content type %q: write one such as text/csv", format, format.ContentType())
		case mediaType == jsonType:
			all[0] = format
		default:
			all = append(all, format)
		}
	}
	return all, nil
}

// negotiate writes the value in the best format that can.
func negotiate(r *http.Request, formats []Format, body *bytes.Buffer, value any) (contentType string, err error) {
	fallback := formats[0]
	if len(formats) > 1 {
		formats = slices.Clone(formats)
		slices.SortStableFunc(formats, func(a, b Format) int {
			return cmp.Compare(quality(r, b.ContentType()), quality(r, a.ContentType()))
		})
	}
	for _, format := range formats {
		if quality(r, format.ContentType()) == 0 {
			break
		}
		if err := format.Encode(r.Context(), body, value); !errors.Is(err, errors.ErrUnsupported) {
			return format.ContentType(), err
		}
		body.Reset()
	}
	if changesThings(r) { // it is too late to refuse, and the client must learn that its work is done
		if err := fallback.Encode(r.Context(), body, value); !errors.Is(err, errors.ErrUnsupported) {
			return fallback.ContentType(), err
		}
		body.Reset()
		return jsonType, jsonFormat{}.Encode(r.Context(), body, value)
	}
	return "", &Problem{Status: http.StatusNotAcceptable}
}

func changesThings(r *http.Request) bool {
	return r.Method != http.MethodGet && r.Method != http.MethodHead && r.Method != http.MethodOptions
}

func acceptsAny(r *http.Request, formats []Format) bool {
	return slices.ContainsFunc(formats, func(f Format) bool { return quality(r, f.ContentType()) > 0 })
}

func prefersHTML(r *http.Request) bool {
	return quality(r, htmlType) > max(quality(r, jsonType), quality(r, problemType))
}

// quality returns the weight of the most specific range in the Accept header that
// covers the type. A type that is named beats one that a wildcard lets in.
func quality(r *http.Request, contentType string) float64 {
	accept := strings.Join(r.Header["Accept"], ",")
	switch accept {
	case "", "*/*":
		return 1
	case contentType:
		return 1 + named/1e6
	}
	mediaType, _, _ := strings.Cut(contentType, ";")
	best, weight, read := uncovered, 0.0, 0
	for entry := range strings.SplitSeq(accept, ",") {
		name, parameters, _ := strings.Cut(entry, ";")
		if rank := coverage(strings.TrimSpace(name), strings.TrimSpace(mediaType)); rank > best {
			best, weight = rank, weightOf(parameters)
		}
		read++
		if read == maxAccept {
			break
		}
	}
	return weight * (1 + float64(best)/1e6)
}

// How closely a media range covers a type.
const (
	uncovered = iota - 1
	anyType
	sameGroup
	named
)

func coverage(mediaRange, mediaType string) int {
	group, wild := strings.CutSuffix(mediaRange, "/*")
	switch own, _, _ := strings.Cut(mediaType, "/"); {
	case strings.EqualFold(mediaRange, mediaType):
		return named
	case wild && strings.EqualFold(group, own):
		return sameGroup
	case wild && group == "*":
		return anyType
	}
	return uncovered
}

func weightOf(parameters string) float64 {
	for parameter := range strings.SplitSeq(parameters, ";") {
		if name, value, _ := strings.Cut(parameter, "="); strings.EqualFold(strings.TrimSpace(name), "q") {
			if q, err := strconv.ParseFloat(strings.Trim(value, "\" \t"), 64); err == nil && q >= 0 && q <= 1 {
				return q
			}
		}
	}
	return 1
}
