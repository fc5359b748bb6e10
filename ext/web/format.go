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
	if accept == "" || accept == "*/*" {
		return 1
	}
	mediaType, _, _ := strings.Cut(strings.ToLower(contentType), ";")
	group, _, _ := strings.Cut(mediaType, "/")
	covering := []string{"*/*", group + "/*", strings.TrimSpace(mediaType)}
	best, weight := -1, 0.0
	for _, entry := range strings.SplitN(accept, ",", maxAccept) {
		name, parameters, _ := mime.ParseMediaType(entry)
		if rank := slices.Index(covering, name); rank > best {
			best, weight = rank, 1
			if q, err := strconv.ParseFloat(parameters["q"], 64); err == nil && q >= 0 && q <= 1 {
				weight = q
			}
		}
	}
	return weight * (1 + float64(best)/1e6)
}
