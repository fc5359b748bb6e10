package bind_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/go-playground/validator/v10"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/bind"
)

func TestBoundsAcceptJustWhatTheValidatorDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // a seeded test
	rules := []string{"required", "omitempty", "min=1", "min=-2", "max=2", "max=0", "gte=3", "lte=0x3", "min=010", "gt=1", "len=2"}
	values := []any{0, -3, 1, 2, 3, 9, int8(-1), int64(8), uint(0), uint(2), 0.5, "", "a", "éé", "abc", time.Duration(2)}
	binder, err := bind.New()
	require.NoError(t, err)
	library := validator.New()
	for range 2000 {
		var fields []reflect.StructField
		var drawn []any
		for i := range 1 + random.IntN(2) {
			var tag []string
			for range random.IntN(4) {
				tag = append(tag, rules[random.IntN(len(rules))])
			}
			drawn = append(drawn, values[random.IntN(len(values))])
			fields = append(fields, reflect.StructField{
				Name: fmt.Sprint("Field", i), Type: reflect.TypeOf(drawn[i]), Tag: reflect.StructTag(fmt.Sprintf("validate:%q", strings.Join(tag, ","))),
			})
		}
		target := reflect.New(reflect.StructOf(fields))
		for i, value := range drawn {
			target.Elem().Field(i).Set(reflect.ValueOf(value))
		}
		if binder.Check(target.Interface()) != nil {
			continue // a parameter does not fit its field
		}
		_, err := binder.Bind(t.Context(), target.Interface())
		require.Equal(t, library.Struct(target.Interface()) == nil, err == nil, "%s of %v", target.Type(), drawn)
	}
}

func TestRuleThatReplacesABoundIsCalled(t *testing.T) {
	binder, err := bind.New(bind.Rule("min", func(int, string) bool { return false }))
	require.NoError(t, err)
	_, err = binder.Bind(t.Context(), &struct {
		Page int `validate:"min=1"`
	}{5})
	assert.Error(t, err)
}
