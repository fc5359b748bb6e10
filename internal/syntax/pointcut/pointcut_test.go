package pointcut_test

import (
	"bytes"
	"context"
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
		"!directive(audited) || component(*)": true, "component(*) || component(x) && component(y)": true,
		"(component(*) || component(x)) && component(y)": false, " ! ( component ( x ) ) ": true,
	} {
		selects, err := pointcut.Parse(text)
		require.NoError(t, err)
		assert.Equal(t, want, selects(site), text)
	}
}

func TestMalformedPointcuts(t *testing.T) {
	for text, want := range map[string]string{
		"": "at column 1: one of args()", "exection(a)": "did you mean execution()?", "within": "needs parentheses", "within(a": "never closed",
		"within()": "takes one pattern", "execution(* shop.Store.*(..))": "such as shop.Store.Save*", "within(a) & within(b)": "column 11: && or || is missing",
		"(within(a)": "a ) is missing", "args(a,)": "empty type", strings.Repeat("!", 100): "limit of 64", strings.Repeat("(", 5000): "limit of 4096",
	} {
		_, err := pointcut.Parse(text)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzParse(f *testing.F) {
	f.Add("execution(a.B[c.D].*) && !(args(.., func(a, b)) || within(x/y.*))")
	f.Fuzz(func(t *testing.T, text string) {
		selects, err := pointcut.Parse(text)
		opposite, again := pointcut.Parse("!(" + text + ")")
		if err == nil && again == nil {
			assert.NotEqual(t, selects(site), opposite(site))
		}
	})
}
