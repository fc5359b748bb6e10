package vet

import (
	"errors"
	"fmt"
	"go/ast"
	"go/types"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/vernal-go/vernal/internal/slips"
	"github.com/vernal-go/vernal/internal/spell"
	"github.com/vernal-go/vernal/internal/syntax/placeholder"
	"github.com/vernal-go/vernal/tags"
)

func (c *checker) checkField(field *ast.Field) {
	if field.Tag == nil {
		return
	}
	tag, err := strconv.Unquote(field.Tag.Value)
	if err != nil {
		return
	}
	keys := c.tagKeys
	if c.isOfTarget(field) {
		keys = append(slices.Clip(keys), mockKey)
		if parsed, _ := tags.Parse(tag, keys...); parsed.Key == mockKey {
			c.checkMock(field)
		}
	}
	mended, err := judgeTag(tag, keys)
	if _, basic := c.TypesInfo.TypeOf(field.Type).Underlying().(*types.Basic); basic && err == nil && strings.Contains(tag, `inject:"${`) {
		mended, err = strings.Replace(tag, `inject:"${`, `value:"${`, 1), errors.New("a placeholder for a number, a boolean or a string belongs in a value tag")
	}
	if err == nil {
		return
	}
	// A fix is offered only if it ends with a tag that is right.
	var fix *analysis.SuggestedFix
	for range maxMends {
		further, remaining := judgeTag(mended, keys)
		if remaining == nil && strconv.CanBackquote(mended) {
			fix = replacing(field.Tag, "`"+mended+"`")
		}
		if further == mended {
			break
		}
		mended = further
	}
	c.report(field.Tag, fix, "%v", err)
}

// maxMends is how many mistakes in one tag a fix puts right.
const maxMends = 4

// judgeTag returns a tag's first mistake, and the tag that was probably meant. Where
// it has no guess, it returns the tag itself.
func judgeTag(tag string, keys []string) (mended string, err error) {
	parsed, err := tags.Parse(tag, keys...)
	switch {
	case err != nil:
		return mendSyntax(tag), err
	case parsed.Key == "":
		return misspeltKey(tag, keys)
	case parsed.Key == mockKey:
		return tag, checkMockSelector(parsed.Text)
	case parsed.Key == tags.Inject:
		text, err := misspeltOption(parsed.Selector)
		if err != nil {
			tag = strings.Replace(tag, `inject:"`+parsed.Text+`"`, `inject:"`+text+`"`, 1)
		}
		return tag, err
	case parsed.Key == tags.Value:
		if err := checkValue(parsed.Text); err != nil {
			if strings.Count(parsed.Text, "{") == strings.Count(parsed.Text, "}")+1 {
				tag = strings.Replace(tag, `value:"`+parsed.Text+`"`, `value:"`+parsed.Text+`}"`, 1)
			}
			return tag, fmt.Errorf("value:%q: %w", parsed.Text, err)
		}
	}
	return tag, nil
}

// malformations are the usual ways to get a tag's syntax wrong, each with its remedy.
var malformations = []struct {
	pattern *regexp.Regexp
	remedy  string
}{
	{regexp.MustCompile(`\b(inject|value|mock)(?:\s+:\s*|:\s+|\s*=\s*)"`), `$1:"`},
	{regexp.MustCompile(`(:"[^"]*")\s*[,;]\s*(\w+:")`), `$1 $2`},
	{regexp.MustCompile(`(^|\s)(inject|mock):?(\s+\w+:"|$)`), `$1$2:""$3`},
	{regexp.MustCompile(`\b(inject|value|mock):'([^'"]*)'`), `$1:"$2"`},
	{regexp.MustCompile(`\b(inject|value|mock):"?([^\s"']+)$`), `$1:"$2"`},
	{regexp.MustCompile(`\binject:"\s*(optional|[^",]*=[^",]*)([,"])`), `inject:",$1$2`},
	{regexp.MustCompile(`\b(inject:"[^"]*),\s*([,"])`), `$1$2`},
	{regexp.MustCompile(`\b(inject:"[^"]*)optional=true`), `${1}optional`},
	{regexp.MustCompile(`\binject:"([$#]\{)`), `value:"$1`},
}

func mendSyntax(tag string) string {
	for _, m := range malformations {
		if mended := m.pattern.ReplaceAllString(tag, m.remedy); mended != tag {
			return mended
		}
	}
	return tag
}

// misspeltKey looks for a key that the container would pass by in silence.
func misspeltKey(tag string, keys []string) (string, error) {
	slip, key, meant, found := slips.TagKey(tag, keys)
	if !found || isForeign(slip) {
		return tag, nil
	}
	return strings.Replace(tag, key+`:"`, meant+`:"`, 1), errors.New(slip.String())
}

// misspeltOption looks for a name or a qualifier that was meant to be "optional", and
// returns the selector's text with that put right.
func misspeltOption(s tags.Selector) (string, error) {
	resembles := func(word string) bool {
		_, near := spell.Nearest(word, []string{"optional"})
		rest, extends := strings.CutPrefix(word, "optional") // as optionalDB does
		return near && word != "notional" && (!extends || rest == "l")
	}
	word, role := s.Name, "name"
	if at := slices.IndexFunc(s.Qualifiers, resembles); at >= 0 {
		word, role = s.Qualifiers[at], "qualifier"
		s.Qualifiers = slices.Delete(slices.Clone(s.Qualifiers), at, at+1)
	} else if resembles(s.Name) {
		s.Name = ""
	} else {
		return "", nil
	}
	s.Optional = true
	return s.String(), fmt.Errorf("%q would be read as a %s: did you mean \",optional\"?", word, role)
}

// checkValue checks the text of a value tag.
func checkValue(text string) error {
	template, err := placeholder.ParseTag(text)
	if err == nil && slices.ContainsFunc(template, func(p placeholder.Part) bool {
		return p.Kind == placeholder.Placeholder && len(p.Key) == 0 && !p.HasDefault
	}) {
		return errors.New("a placeholder has no key: write ${key} or ${key:default}")
	}
	return err
}
