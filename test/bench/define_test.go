package bench

import (
	"fmt"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/proxy"
)

type client struct {
	URL      string
	Timeout  time.Duration
	Fallback *client
}

func TestADefinedComponentIsAdvised(t *testing.T) {
	calls := 0
	app := vernal.New(Components,
		config.Define("adders", map[string]inject.Registration{"adder": inject.Struct[adder]()}),
		config.Values(map[string]string{"adders.first.kind": "adder"}),
		proxy.Around("execution(Add)", func(c *proxy.Call) error { calls++; return c.Proceed() }))
	first, err := inject.Get[Adder](t.Context(), app, "first")
	require.NoError(t, err)
	sum, err := first.Add(t.Context(), 1, 2)
	require.NoError(t, err)
	require.Equal(t, []int{3, 1}, []int{sum, calls})
}

// BenchmarkDefine registers and validates 1,000 clients, each with two values and another
// client. A file defines them; or Go does, and a file has their values; or Go does, and
// nothing is read at all.
func BenchmarkDefine(b *testing.B) {
	const size = 1000
	definitions, values := []byte("clients:\n"), []byte("clients:\n")
	for i := range size {
		settings := fmt.Sprintf(`{URL: "https://%d.example", Timeout: 5s}`, i)
		values = fmt.Appendf(values, "  c%d: %s\n", i, settings)
		definitions = fmt.Appendf(definitions, "  c%d:\n    kind: client\n    values: %s\n", i, settings)
		if i > 0 {
			definitions = fmt.Appendf(definitions, "    refs: {Fallback: c%d}\n", i/2)
		}
	}
	files := fstest.MapFS{"definitions.yaml": {Data: definitions}, "values.yaml": {Data: values}}
	inGo := func(value func(name, key, literal string) string) (parts []inject.Registration) {
		for i := range size {
			name := fmt.Sprint("c", i)
			opts := []inject.Option{
				inject.Name(name),
				inject.Field("URL", value(name, "url", "https://"+name+".example")),
				inject.Field("Timeout", value(name, "timeout", "5s")),
			}
			if i > 0 {
				opts = append(opts, inject.Field("Fallback", fmt.Sprint("c", i/2)))
			}
			parts = append(parts, inject.Struct[client](opts...))
		}
		return parts
	}
	run := func(name string, parts func() []inject.Registration) {
		b.Run("with="+name, func(b *testing.B) {
			last, err := inject.Get[*client](b.Context(), vernal.New(parts()...), "c999")
			require.NoError(b, err)
			require.Equal(b, 5*time.Second, last.Fallback.Timeout)
			b.ReportAllocs()
			for b.Loop() {
				require.NoError(b, vernal.New(parts()...).Validate())
			}
		})
	}
	run("file", func() []inject.Registration {
		return []inject.Registration{config.Files(files, "definitions.yaml"), config.Define("clients", map[string]inject.Registration{"client": inject.Struct[client]()})}
	})
	run("go", func() []inject.Registration {
		return append(inGo(func(name, key, _ string) string { return "${clients." + name + "." + key + "}" }), config.Files(files, "values.yaml"))
	})
	run("go-without-file", func() []inject.Registration {
		return inGo(func(_, key, literal string) string { return "${" + key + ":" + literal + "}" })
	})
}
