package bind

import (
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"strings"
	"sync"

	"github.com/vernal-go/vernal/inject"
)

// A doubt is a mistake in a field's tags that does not stop binding: a tag of another
// binder, or a rule such as required_if that names a field which is not there.
type doubt struct{ field, cause, cure string }

func (d doubt) warning() *inject.Error {
	return &inject.Error{Kind: inject.ErrInvalid, Subject: d.field, Err: errors.New(d.cause), Notes: []string{d.cure}}
}

// A warner raises each doubt once. The Binders of one app share it.
type warner struct {
	raise func(error)
	told  sync.Map // of doubt
}

func (w *warner) warn(doubts []doubt) {
	for _, d := range doubts {
		if _, told := w.told.LoadOrStore(d, true); !told {
			w.raise(d.warning())
		}
	}
}

// leave has another report the doubts, who knows their place.
func (w *warner) leave(doubts []doubt, to func(*inject.Error)) {
	for _, d := range doubts {
		w.told.Store(d, true)
		to(d.warning())
	}
}

func logWarning(err error) { slog.Warn("vernal: " + err.Error()) }

// foreignTags finds the tags of gin, echo and gorilla/schema that would have changed
// something. A field that has our tag for the same job has been thought of.
func (b *Binder) foreignTags(t reflect.Type) (doubts []doubt) {
	for _, f := range b.shapeOf(t).fields {
		tag := t.FieldByIndex(f.index).Tag
		ignored := func(key, effect, cure string, args ...any) {
			doubts = append(doubts, doubt{f.goName, fmt.Sprintf("the tag %s:%q is ignored, so %s", key, tag.Get(key), effect), fmt.Sprintf(cure, args...)})
		}
		if rules := tag.Get("binding"); rules != "" && rules != "-" && tag.Get("validate") == "" {
			ignored("binding", "its rules are never checked", `write validate:%q; if the tag is for another library, add validate:"omitempty"`, rules)
		}
		if tag.Get("bind") != "" {
			continue
		}
		meant := fmt.Sprintf("; if the tag is for another library, add bind:%q", f.name)
		for _, key := range []string{"form", "uri", "query", "param", "schema"} {
			name, options, _ := strings.Cut(tag.Get(key), ",")
			name = strings.TrimSuffix(name, "[]")
			if name != "" && !strings.EqualFold(name, f.name) {
				ignored(key, fmt.Sprintf("input sets the field as %q", f.name), "write bind:%q%s", name, meant)
			} else if strings.Contains(options, "default") {
				ignored(key, "the field has no default", "set the default where the field is zero%s", meant)
			}
		}
		if name := tag.Get("header"); name != "" && name != "-" {
			ignored("header", fmt.Sprintf("the query or the body sets the field, as %q", f.name), `write bind:"-" and read the header from the request%s`, meant)
		}
		if layout := tag.Get("time_format"); layout != "" && layout != "2006-01-02" {
			ignored("time_format", "the field has no layout", `write bind:",format=%s"%s`, layout, meant)
		}
	}
	return doubts
}
