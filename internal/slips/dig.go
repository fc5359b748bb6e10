package slips

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fatih/structtag"

	"github.com/vernal-go/vernal/internal/spell"
)

// DigTag returns what is wrong with the tag of a field in a dig.In or dig.Out struct,
// whichever of the two it is.
func DigTag(tag string) error {
	parsed, err := structtag.Parse(tag)
	if err != nil {
		return fmt.Errorf("the tag `%s` does not parse: write name:\"...\", with no space after the colon, and a space between keys", tag)
	}
	if parsed == nil {
		return nil
	}
	texts := map[string]string{}
	for _, pair := range parsed.Tags() {
		known := []string{"name", "group", "optional"}
		if meant, near := spell.Nearest(pair.Key, known); near && !slices.Contains(known, pair.Key) {
			return fmt.Errorf("the tag key %s looks misspelt: did you mean %s?", pair.Key, meant)
		}
		texts[pair.Key] = strings.Join(append([]string{pair.Name}, pair.Options...), ",")
	}
	optional, err := strconv.ParseBool(cmp.Or(texts["optional"], "false"))
	options := strings.Split(texts["group"], ",")
	unknown := slices.IndexFunc(options[1:], func(option string) bool { return option != "soft" && option != "flatten" })
	switch {
	case err != nil:
		return fmt.Errorf("optional:%q is neither true nor false", texts["optional"])
	case texts["group"] == "":
		return nil
	case options[0] == "":
		return errors.New("the group has no name")
	case unknown >= 0:
		return fmt.Errorf("a group may be soft or flatten, and not %q", options[1+unknown])
	case texts["name"] != "":
		return errors.New("a field has a name or a group, and not both")
	case optional:
		return errors.New("a group cannot be optional: it may be empty anyway")
	}
	return nil
}
