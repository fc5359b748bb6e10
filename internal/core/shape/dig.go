package shape

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.uber.org/dig"

	"github.com/vernal-go/vernal/internal/names"
	"github.com/vernal-go/vernal/internal/slips"
	"github.com/vernal-go/vernal/tags"
)

// A Key is what the tags of a field in a dig.In or dig.Out struct say.
type Key struct {
	Text          string // the whole tag
	Name, Group   string
	Optional      bool
	Soft, Flatten bool
}

var inType, outType = reflect.TypeFor[dig.In](), reflect.TypeFor[dig.Out]()

// IsIn reports whether t is a parameter object of dig and fx.
func IsIn(t reflect.Type) bool { return t.Kind() == reflect.Struct && dig.IsIn(t) }

// IsOut reports whether t is a result object of dig and fx.
func IsOut(t reflect.Type) bool { return t.Kind() == reflect.Struct && dig.IsOut(t) }

func keyOf(f reflect.StructField) (key Key, err error) {
	key = Key{Text: string(f.Tag), Name: f.Tag.Get("name")}
	if err := slips.DigTag(key.Text); err != nil {
		return key, err
	}
	key.Optional, _ = strconv.ParseBool(f.Tag.Get("optional"))
	options := strings.Split(f.Tag.Get("group"), ",")
	key.Group, key.Soft, key.Flatten = options[0], slices.Contains(options[1:], "soft"), slices.Contains(options[1:], "flatten")
	return key, nil
}

// inFields lists the fields of a dig.In struct, and of those within it, in the order in which
// dig fills them: soft groups last. A field with one of Vernal's own tags follows that.
func inFields(outer Field, keys []string) []Field {
	var found, soft []Field
	ignoreUnexported := false
	for declared := range outer.Type.Fields() {
		if text := declared.Tag.Get("ignore-unexported"); declared.Type == inType && text != "" {
			var err error
			ignoreUnexported, err = strconv.ParseBool(text)
			if err != nil {
				return []Field{{Holder: outer.Holder, Name: declared.Name, Type: inType, Err: fmt.Errorf("ignore-unexported:%q is neither true nor false", text)}}
			}
		}
	}
	for declared := range outer.Type.Fields() {
		f := Field{Holder: outer.Holder, Name: declared.Name, Type: declared.Type, Index: slices.Concat(outer.Index, declared.Index)}
		f.Tag, f.Err = tags.Parse(string(declared.Tag), keys...)
		switch embedded := names.Indirect(f.Type); {
		case f.Type == inType, f.Tag.Selector.Skip:
		case f.Err != nil, f.Tag.Key != "":
			found = append(found, f)
		case !declared.IsExported() && ignoreUnexported:
		case IsIn(f.Type):
			found = append(found, inFields(f, keys)...)
		case declared.Anonymous && embedded.Kind() == reflect.Struct && embedded == f.Type && len(Fields(embedded, keys)) > 0:
			found = append(found, fieldsWithin(f, keys, nil)...)
		default:
			f.readKey(declared)
			if f.Key.Soft {
				soft = append(soft, f)
			} else {
				found = append(found, f)
			}
		}
	}
	return append(found, soft...)
}

// readKey gives a field of a dig.In struct the selector that its tags stand for.
func (f *Field) readKey(declared reflect.StructField) {
	key, err := keyOf(declared)
	f.Key = &key
	switch {
	case err != nil:
		f.Err = err
	case !declared.IsExported():
		f.Err = errors.New(`a dig.In fills only exported fields: export it, or tag the embedded dig.In with ignore-unexported:"true"`)
	case key.Group != "" && f.Type.Kind() != reflect.Slice:
		f.Err = fmt.Errorf("a group is taken as a slice, and this is a %s", names.Type(f.Type))
	case key.Flatten:
		f.Err = errors.New("flatten belongs in a dig.Out, where the members are given")
	}
	f.Tag = tags.Tag{Key: tags.Inject, Selector: tags.Selector{Name: key.Name, Optional: key.Optional}}
	if key.Group != "" {
		f.Tag.Selector.Qualifiers = []string{key.Group}
	}
}

// outFields lists the fields of a dig.Out struct, and of those within it.
func outFields(outer Result) (found []Result, err error) {
	for f := range outer.Type.Fields() {
		if f.Type == outType {
			continue
		}
		r := Result{Type: f.Type, Index: slices.Concat(outer.Index, f.Index)}
		r.Key, err = keyOf(f)
		more := []Result{r}
		switch {
		case err != nil:
		case !f.IsExported():
			err = errors.New("a dig.Out has only exported fields")
		case r.Soft:
			err = errors.New("soft belongs in a dig.In, where the group is taken")
		case r.Flatten && f.Type.Kind() != reflect.Slice:
			err = fmt.Errorf("flatten gives the members of a slice, and this is a %s", names.Type(f.Type))
		case f.Type == ErrorType:
			err = errors.New("an error is returned beside the struct, as the last result")
		case IsOut(f.Type) && r.Group == "" && r.Name != "":
			err = errors.New("a dig.Out takes no name: give that to its fields")
		case IsOut(f.Type) && r.Group == "":
			more, err = outFields(r)
		}
		if err != nil {
			return nil, fmt.Errorf("the field %s of %s: %w", f.Name, names.Type(outer.Type), err)
		}
		found = append(found, more...)
	}
	return found, nil
}
