package inject_test

import (
	"maps"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type (
	Reader interface{ Read() string }
	Writer interface{ Write() string }

	label  struct{ name string }
	Disk   struct{ label }
	Memory struct{ label }
	Feed   struct{ label }
	Sink   struct{ label }
)

func (l *label) String() string { return l.name }
func (d *Disk) Read() string    { return d.name }
func (d *Disk) Write() string   { return d.name }
func (m *Memory) Read() string  { return m.name }
func (m *Memory) Write() string { return m.name }
func (f *Feed) Read() string    { return f.name }
func (s *Sink) Write() string   { return s.name }

type wiringCase struct {
	Components []struct {
		Name, Type          string
		Qualifiers, Aliases []string
		Primary, ByNameOnly bool
		Order               *int
	}
	Field struct{ Name, Type, Shape, Tag string }
	Want  []string
	Error string
}

func (c wiringCase) registrations() (parts []inject.Registration) {
	for _, component := range c.Components {
		opts := []inject.Option{inject.Name(component.Name, component.Aliases...), inject.Qualifier(component.Qualifiers...)}
		if component.Primary {
			opts = append(opts, inject.Primary())
		}
		if component.ByNameOnly {
			opts = append(opts, inject.ByNameOnly())
		}
		if component.Order != nil {
			opts = append(opts, inject.Order(*component.Order))
		}
		l := label{component.Name}
		instances := map[string]any{"Disk": &Disk{l}, "Memory": &Memory{l}, "Feed": &Feed{l}, "Sink": &Sink{l}}
		parts = append(parts, inject.Instance(instances[component.Type], opts...))
	}
	return parts
}

func (c wiringCase) target() reflect.Value {
	t := map[string]reflect.Type{
		"Reader": reflect.TypeFor[Reader](), "Writer": reflect.TypeFor[Writer](), "Disk": reflect.TypeFor[*Disk](),
		"Memory": reflect.TypeFor[*Memory](), "Feed": reflect.TypeFor[*Feed](), "Sink": reflect.TypeFor[*Sink](),
	}[c.Field.Type]
	switch c.Field.Shape {
	case "slice":
		t = reflect.SliceOf(t)
	case "map":
		t = reflect.MapOf(reflect.TypeFor[string](), t)
	}
	return reflect.New(reflect.StructOf([]reflect.StructField{{Name: c.Field.Name, Type: t, Tag: reflect.StructTag("inject:" + strconv.Quote(c.Field.Tag))}}))
}

func injectedNames(field reflect.Value) []string {
	nameOf := func(v reflect.Value) string { return v.MethodByName("String").Call(nil)[0].String() }
	found := []string{}
	switch field.Kind() {
	case reflect.Slice:
		for _, member := range field.Seq2() {
			found = append(found, injectedNames(member)...)
		}
	case reflect.Map:
		byKey := map[string]string{}
		for key, member := range field.Seq2() {
			byKey[key.String()] = injectedNames(member)[0]
		}
		found = append(found, slices.Sorted(maps.Keys(byKey))...)
	default:
		if !field.IsNil() {
			found = append(found, nameOf(reflect.ValueOf(field.Interface())))
		}
	}
	return found
}

func TestMatchingAgreesWithSpring(t *testing.T) {
	kinds := map[string]error{"missing": inject.ErrMissing, "ambiguous": inject.ErrAmbiguous, "wrongType": inject.ErrInvalid}
	for i, c := range cases.Read[wiringCase](t, "testdata/wiring.jsonl") {
		t.Run(strconv.Itoa(i+1), func(t *testing.T) {
			target := c.target()
			err := inject.Autowire(t.Context(), inject.New(c.registrations()...), target.Interface())
			if c.Error != "" {
				assert.ErrorIs(t, err, kinds[c.Error])
				return
			}
			require.NoError(t, err)
			assert.Equal(t, append([]string{}, c.Want...), injectedNames(target.Elem().Field(0)))
		})
	}
}
