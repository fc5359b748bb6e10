package expr_test

import (
	"context"
	"fmt"
	"log"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/expr"
	"github.com/vernal-go/vernal/inject"
)

type (
	Parcel struct {
		Weight  int
		Country Country
		Items   []string
		hidden  int
	}
	Country string
)

func (p Parcel) Fee(ctx context.Context, rate int) (int, error) {
	return p.Weight*rate + p.hidden, ctx.Err()
}

func ExampleCompile() {
	heavy, err := expr.Compile[Parcel, bool]("Weight > 20 and Country in ['FR', 'DE']")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(heavy(context.Background(), Parcel{Weight: 25, Country: "FR"}))
	// Output: true <nil>
}

func gives[In, Out any](t *testing.T, text string, in In, want Out) {
	t.Helper()
	run, err := expr.Compile[In, Out](text)
	require.NoError(t, err)
	got, err := run(t.Context(), in)
	require.NoError(t, err)
	assert.Equal(t, want, got, text)
}

func TestAnExpressionRunsWithoutAnApp(t *testing.T) {
	p := Parcel{Weight: 3, Country: "FR", Items: []string{"a", "b"}}
	gives(t, "Fee(2) + Weight", p, int64(9))
	gives(t, "let w = Weight; w / 2", &p, 1.5)
	gives(t, "map(Items, upper(#))", p, []string{"A", "B"})
	gives(t, "Country", p, "FR")
	gives(t, "string(Weight) + 's'", p, 3*time.Second)
	gives(t, "'${kept}'", struct{}{}, "${kept}")
	gives(t, "event + property + component", map[string]any{"event": 1, "property": 2, "component": 3}, 6)
	gives(t, "nil", p, 0)
	gives[interface {
		Fee(context.Context, int) (int, error)
	}](t, "Fee(1)", p, 3)
}

func TestAnExpressionWithoutAnAppIsChecked(t *testing.T) {
	for text, cause := range map[string]string{
		"Wieght > 1": `did you mean "Weight"?`, "hidden > 1": "no exported field", "Weight > ${limit}": "needs an app",
		"Weight > 'a'": "mismatched types", "Items": "where bool is needed", "Weight >": "unexpected token", "property('a')": "no exported field",
	} {
		_, err := expr.Compile[Parcel, bool](text)
		require.ErrorContains(t, err, cause, text)
	}

	half, err := expr.Compile[map[string]int, int]("n / 2")
	require.NoError(t, err)
	_, err = half(t.Context(), nil)
	require.ErrorIs(t, err, inject.ErrMissing)
	_, err = half(t.Context(), map[string]int{"n": 3})
	require.ErrorContains(t, err, "cannot be read as int")

	fee, err := expr.Compile[*Parcel, int]("Fee(1)")
	require.NoError(t, err)
	_, err = fee(t.Context(), nil)
	require.ErrorIs(t, err, inject.ErrMissing)
	ended, end := context.WithCancel(t.Context())
	end()
	_, err = fee(ended, &Parcel{})
	require.ErrorIs(t, err, context.Canceled)
}
