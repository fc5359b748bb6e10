package slips

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fatih/structtag"

	"github.com/vernal-go/vernal/internal/spell"
	"github.com/vernal-go/vernal/tags"
)

// foreignKeys are the tags by which other containers inject.
var foreignKeys = []string{"autowired", "autowire", "injected", "inject_name", "qualifier", "di", "do", "container"}

// wordKeys are near "value", and are other libraries' keys unless they hold a placeholder.
var wordKeys = []string{"values", "valuer", "valued", "valve", "vague"}

// TagKey looks for a key that was meant to be ours, in the tag of a field that has none of
// ours. The own keys are those of the user's handlers. It returns both keys too.
func TagKey(tag string, own []string) (s Slip, key, meant string, found bool) {
	parsed, _ := structtag.Parse(tag) // a malformed tag without our keys is another library's business
	if parsed == nil {
		return s, "", "", false
	}
	for _, pair := range parsed.Tags() {
		key, s.IfMeant = pair.Key, `add inject:"-"`
		meant, near := spell.Nearest(key, append([]string{tags.Inject, tags.Value}, own...))
		switch {
		case pair.Name == "-":
		case near && (!slices.Contains(wordKeys, key) || strings.Contains(pair.Value(), "${")):
			s.Cause, s.Cure = fmt.Sprintf("the tag key %s looks misspelt, so the field would stay empty", key), fmt.Sprintf("did you mean %s?", meant)
			return s, key, meant, true
		case isForeign(key, pair.Name):
			s.Cause, s.Cure = fmt.Sprintf("the tag key %s is another container's, so the field would stay empty", key), `write inject:""`
			return s, key, tags.Inject, true
		}
	}
	return Slip{}, "", "", false
}

// isForeign knows that container is also a word of other libraries.
func isForeign(key, text string) bool {
	return slices.Contains(foreignKeys, strings.ToLower(key)) && (key != "container" || text == "type" || text == "name")
}

// Expects reports whether a field with this tag is wrong if it is zero. It is not if it is
// optional, if its default is zero, or if the value tag may be another library's.
func Expects(tag tags.Tag) bool {
	if tag.Key != tags.Value {
		return tag.Key != "" && !tag.Selector.Optional && !tag.Selector.Skip
	}
	zeroByDefault := slices.ContainsFunc([]string{":}", ":0}", ":0s}", ":false}"}, func(end string) bool { return strings.HasSuffix(tag.Text, end) })
	return !zeroByDefault && (strings.Contains(tag.Text, "${") || strings.Contains(tag.Text, "#{"))
}

func unfilled(why, cure string) Slip {
	return Slip{"nothing fills this tagged field, because " + why, cure, "set the field yourself, or register the component with inject.Unfilled()"}
}

// BehindInterface is for the tagged field of a struct that a constructor returns as an interface.
func BehindInterface(iface, actual string) Slip {
	return unfilled("the constructor is declared to return the interface "+iface, fmt.Sprintf("declare the result as *%s, or pass the dependency to the constructor", actual))
}

// OnValue is for the tagged field of a struct that a constructor returns by value.
func OnValue(actual string) Slip {
	return unfilled("the constructor returns the struct by value", "return a *"+actual)
}

// OnInstance is for the tagged field of a struct that is given to inject.Instance.
func OnInstance(actual string) Slip {
	return unfilled("an Instance is taken as it is", fmt.Sprintf("register it with inject.Struct[%s], or with inject.Provide", actual))
}

// OnWrapper is for the tagged field of a struct that a decorator returns.
func OnWrapper(actual string) Slip {
	return unfilled("a decorator's "+actual+" is taken as it is", "use inject.DecorateWith, take the value as a parameter, and set the field")
}

// InNamedField is for a tagged field within a struct field that has a name and no tag.
func InNamedField(field, actual string) Slip {
	s := unfilled(fmt.Sprintf("it lies in the field %s, which has no tag and is not embedded", field),
		fmt.Sprintf("embed the struct, or make the field a *%s with inject:\"\" and register that", actual))
	s.IfMeant = fmt.Sprintf(`tag the field %s with inject:"-"`, field)
	return s
}

// UntaggedParameter is for a field without a tag, in a parameter whose other fields have one.
func UntaggedParameter() Slip {
	return Slip{"the field has no tag, so it stays empty while others of the parameter are filled", `tag it with inject:"" or value:"${key}"`, `tag it with inject:"-"`}
}

// NoCollection is for a parameter such as key []byte, which the container takes for a
// collection of components. Gets says what it is handed.
func NoCollection(slice, member, gets string) Slip {
	if member == "uint8" { // which is all that reflection knows of a byte
		slice, member = strings.Replace(slice, "uint8", "byte", 1), "byte"
	}
	return Slip{
		fmt.Sprintf("a %s parameter collects the components of type %s, and this gets %s", slice, member, gets),
		fmt.Sprintf(`give it a setting with inject.Args("${key}"), or register a %s`, slice),
		`give it the selector ",optional" with inject.Args, or "-" to leave it empty, as dig and fx leave a variadic one`,
	}
}

// SelectorBeside looks for a name or a qualifier that stands beside an inject tag, as in dig
// or Spring, and not within it.
func SelectorBeside(tag string, s tags.Selector) (Slip, bool) {
	parsed, _ := structtag.Parse(tag)
	if parsed == nil || s.Name != "" || len(s.Qualifiers) > 0 {
		return Slip{}, false
	}
	for _, pair := range parsed.Tags() {
		if prefix, selects := map[string]string{"name": "", "qualifier": ",", "group": ","}[pair.Key]; selects && pair.Name != "" {
			return Slip{
				fmt.Sprintf("the tag key %s chooses nothing, so the field is filled by its type alone", pair.Key),
				fmt.Sprintf("write inject:%q", prefix+pair.Name), "name the component in the inject tag",
			}, true
		}
	}
	return Slip{}, false
}
