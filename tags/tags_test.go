package tags_test

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/tags"
)

func ExampleParse() {
	tag, err := tags.Parse(`json:"db" inject:"orders, region = eu, optional"`)
	fmt.Printf("%+v %v\n", tag.Selector.Qualifiers, err)
	fmt.Println(tag.Selector)
	// Output:
	// [region=eu] <nil>
	// orders,region=eu,optional
}

func TestTagsThatParse(t *testing.T) {
	for tag, want := range map[string]tags.Tag{
		``:                       {},
		` `:                      {},
		`json:"a"`:               {},
		`json:a broken`:          {},
		`doc:"the value" broken`: {},
		`inject:""`:              {Key: "inject"},
		`inject:"-"`:             {Key: "inject", Text: "-", Selector: tags.Selector{Skip: true}},
		`inject:" a , optional"`: {Key: "inject", Text: " a , optional", Selector: tags.Selector{Name: "a", Optional: true}},
		`inject:",x,k=v"`:        {Key: "inject", Text: ",x,k=v", Selector: tags.Selector{Qualifiers: []string{"x", "k=v"}}},
		`value:"${h:a,b},"`:      {Key: "value", Text: "${h:a,b},"},
		`value:"\"\\"`:           {Key: "value", Text: `"\`},
	} {
		got, err := tags.Parse(tag)
		require.NoError(t, err, tag)
		assert.Equal(t, want, got, tag)
	}
}

func TestATagThatMentionsOurKeysIsNeverSkipped(t *testing.T) {
	for tag, want := range map[string]string{
		`inject`:              "does not parse",
		`inject: ""`:          "does not parse",
		`inject:name`:         "does not parse",
		`value:"\${a}"`:       "backslashes doubled",
		`json:"a",inject:""`:  "a space between keys",
		`json:"a inject:""`:   "does not parse",
		`inject:"" value:"a"`: "both inject and value",
		`inject:"optional"`:   `write ",optional"`,
		`inject:"region=eu"`:  `write ",region=eu"`,
		`inject:"a,,b"`:       "stray comma",
		`inject:"a b"`:        "one word",
		`inject:",k="`:        "both a key and a value",
		`inject:"#{name}"`:    "belongs in a value tag",
		`inject:"${name"`:     "never closed",
		`inject:"${a} b"`:     "one word",
	} {
		_, err := tags.Parse(tag)
		assert.ErrorContains(t, err, want, tag)
	}
}

func TestSelectorsAreJoinedWithOneComma(t *testing.T) {
	got, err := tags.ParseSelector("db", ",fast", "eu", "")
	require.NoError(t, err)
	assert.Equal(t, "db,fast,eu", got.String())
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{`inject:"a,b=c,optional"`, `value:"${a:b,c}" json:"x"`, `inject:" - "`, `a:"\"" inject:""`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		tag, err := tags.Parse(text)
		if err != nil {
			return
		}
		for _, key := range []string{tags.Inject, tags.Value} {
			if want, ok := reflect.StructTag(text).Lookup(key); ok {
				assert.Equal(t, key, tag.Key, "what Go reads is not skipped")
				assert.Equal(t, want, tag.Text)
			}
		}
		again, err := tags.ParseSelector(tag.Selector.String())
		require.NoError(t, err)
		assert.Equal(t, tag.Selector, again)
	})
}
