package pointcut_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/internal/syntax/pointcut"
)

var site = &pointcut.Site{
	Names: []string{"orderStore"}, Qualifiers: []string{"region=eu"}, Directives: []string{"audited"},
	Types: []reflect.Type{reflect.TypeFor[*atomic.Pointer[bytes.Buffer]]()}, Interfaces: []reflect.Type{reflect.TypeFor[io.Writer]()},
	Method: "SaveAll", Signature: reflect.TypeFor[func(context.Context, *bytes.Buffer, func(int, int), ...string)](),
}

func TestWhatPointcutsSelect(t *testing.T) {
	for text, want := range map[string]bool{
		"execution(io.Writer.Save*)": true, "execution(Writer.*)": true, "execution(*.*.*All)": true, "execution(SaveAll)": true,
		"execution(io.*)": true, "execution(Save)": false, "execution(io.Reader.*)": false, "execution(Pointer*)": false,
		"execution(atomic.Pointer[bytes.Buffer].*)": true, "execution(atomic.Pointer[int].*)": false,
		"within(atomic.*)": true, "within(sync/atomic.Pointer)": true, "within(io.*)": false,
		"component(*Store)": true, "component(order)": false, "qualifier(region=*)": true, "qualifier(orderStore)": true,
		"directive(audited)": true, "directive(cached)": false,
		"args(..)": true, "args(...)": true, "args()": false, "args(*bytes.Buffer, ..)": true, "args(context.Context, *, *, *)": true,
		"args(*, func(int, int), ...string)": true, "args(.., []string)": true, "args(string, ..)": false,
		"args(*Buffer, ..)": true, "args(Buffer, ..)": false, "args(*context.Context, ..)": false,
		`matches(^io\.Writer\.(Save|Load)All$)`: true, `matches(Save$)`: false, `matches([)]|\)|Pointer) && args(..)`: true,
		"!directive(audited) || component(*)": true, "component(*) || component(x) && component(y)": true,
		"(component(*) || component(x)) && component(y)": false, " ! ( component ( x ) ) ": true,
	} {
		selects, err := pointcut.Parse(text)
		require.NoError(t, err)
		assert.Equal(t, want, selects.Selects(site), text)
	}
}

func TestMalformedPointcuts(t *testing.T) {
	for text, want := range map[string]string{
		"": "at column 1: one of args()", "exection(a)": "did you mean execution()?", "within": "needs parentheses", "within(a": "never closed",
		"within()": "takes one pattern", "execution(* shop.Store.*(..))": "such as shop.Store.Save*", "within(a) & within(b)": "column 11: && or || is missing",
		"matches(a**)": "takes a regular expression: error parsing", `matches("a")`: "without quotes", "matches((a)": "never closed",
		"(within(a)": "a ) is missing", "args(a,)": "empty type", strings.Repeat("!", 100): "limit of 64", strings.Repeat("(", 5000): "limit of 4096",
	} {
		_, err := pointcut.Parse(text)
		assert.ErrorContains(t, err, want)
	}
}

func TestASlipGetsTheNearestName(t *testing.T) {
	for text, want := range map[string]string{
		"execution(io.Writr.*)": "execution(io.Writer.*)", "execution(saveAll)": "execution(SaveAll)", "execution(Svae*)": "execution(Save*)",
		"within(atomc.*) && args(..)": "within(atomic.*)", "component(*Stor)": "component(*Store)", "qualifier(regoin=eu)": "qualifier(region=eu)",
		"directive(audit_ed)": "directive(audited)", "args(*bytes.Bufer, ..)": "args(*bytes.Buffer, ..)", "component(SaveAl)": "", "execution(Load)": "",
	} {
		p, err := pointcut.Parse(text)
		require.NoError(t, err)
		if want != "" {
			want = "did you mean " + want + "?"
		}
		assert.Equal(t, want, strings.Join(p.Suggestions([]*pointcut.Site{site}), ""), text)
	}
}

func TestNamesThatExpandWithoutEndAreRefused(t *testing.T) {
	named := pointcut.Named{"n40": "args(..)"}
	for i := range 40 {
		named[fmt.Sprint("n", i)] = fmt.Sprintf("pointcut(n%d) && pointcut(n%[1]d)", i+1)
	}
	p, err := pointcut.Parse("pointcut(n0)")
	require.NoError(t, err)
	assert.ErrorContains(t, named.Link(p), "passes the limit")
}

func FuzzParse(f *testing.F) {
	f.Add("execution(a.B[c.D].*) && !(args(.., func(a, b)) || within(x/y.*))")
	f.Fuzz(func(t *testing.T, text string) {
		selects, err := pointcut.Parse(text)
		opposite, again := pointcut.Parse("!(" + text + ")")
		if err == nil && again == nil {
			assert.NotEqual(t, selects.Selects(site), opposite.Selects(site))
		}
	})
}
