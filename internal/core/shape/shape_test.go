package shape_test

import (
	"io"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/internal/core/shape"
)

type (
	Base struct {
		log io.Writer `inject:"log"`
	}
	holder struct {
		*Base
		Plain   int
		Skipped io.Reader `inject:"-"`
		Broken  io.Reader `inject:"a b"`
		Secret  string    `secret:"db"`
	}
)

func fieldNames(fields []shape.Field) (found []string) {
	for _, f := range fields {
		found = append(found, f.Name)
	}
	return found
}

func TestFieldsAreThoseWithKnownTags(t *testing.T) {
	fields := shape.Fields(reflect.TypeFor[holder](), nil)
	require.Equal(t, []string{"log", "Broken"}, fieldNames(fields))
	assert.Equal(t, []reflect.Type{reflect.TypeFor[*Base]()}, fields[0].Behind)
	assert.Error(t, fields[1].Err)
	assert.Equal(t, []string{"log", "Broken", "Secret"}, fieldNames(shape.Fields(reflect.TypeFor[holder](), []string{"secret"})))
}

func TestSetReachesAnUnexportedFieldBehindANilPointer(t *testing.T) {
	var h holder
	value, log := reflect.ValueOf(&h).Elem(), shape.Fields(reflect.TypeFor[holder](), nil)[0]
	require.False(t, log.IsSet(value))
	log.Set(value, reflect.ValueOf(io.Discard))
	assert.Equal(t, io.Discard, h.log)
	assert.True(t, log.IsSet(value))
}

func TestCallReturnsAnErrorOrAPanicApart(t *testing.T) {
	results, err := shape.Call(reflect.ValueOf(func(n ...int) (int, error) { return len(n), io.EOF }), []reflect.Value{reflect.ValueOf([]int{1, 2})})
	assert.ErrorIs(t, err, io.EOF)
	require.Len(t, results, 1)
	assert.Equal(t, 2, results[0].Interface())

	_, err = shape.Call(reflect.ValueOf(func() { panic(io.EOF) }), nil)
	assert.ErrorIs(t, err, io.EOF)
}

func TestClosuresOfOneLiteralAreToldApart(t *testing.T) {
	var closures []reflect.Value
	for i := range 2 {
		closures = append(closures, reflect.ValueOf(func() int { return i }))
	}
	assert.Equal(t, shape.ClosureOf(closures[0]), shape.ClosureOf(reflect.ValueOf(closures[0].Interface())))
	assert.NotEqual(t, shape.ClosureOf(closures[0]), shape.ClosureOf(closures[1]))
}
