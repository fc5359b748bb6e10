package i18n_test

import (
	"context"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/language"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/i18n"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
	"github.com/vernal-go/vernal/vernaltest"
)

var shop = files(map[string]string{
	"messages.properties":       "books={0,plural,one{# book} other{# books}}\nrequired={0} is required\nname=Name\nraw=it''s {",
	"messages_fr.properties":    "books={0,plural,one{# livre} other{# livres}}\nrequired=Le champ {0} est requis\nname=Nom",
	"messages_fr_CA.properties": "other=x",
	"messages_zh_CN.properties": "name=简",
	"messages_zh_TW.properties": "name=繁",
	"messages_de.PROPERTIES":    "name=Gr\xf6\xdfe\r\n",
	"messages_admin.properties": `broken=\u`,
})

func Example() {
	app := vernal.New(i18n.Bundles(shop, "messages"))
	source, err := inject.Get[*i18n.Source](context.Background(), app)
	if err != nil {
		log.Fatal(err)
	}
	ctx := i18n.WithLocale(context.Background(), source.Negotiate("fr-BE, en;q=0.8"))
	fmt.Println(source.Message(i18n.Locale(ctx), "books", 2))
	fmt.Println(source.Message(i18n.Locale(ctx), "required", i18n.Text{Codes: []string{"name"}}))
	// Output:
	// 2 livres <nil>
	// Le champ Nom est requis <nil>
}

func load(t *testing.T, fsys fs.FS) *i18n.Source {
	t.Helper()
	source, err := i18n.Load(fsys, "messages")
	require.NoError(t, err)
	return source
}

func message(t *testing.T, source *i18n.Source, locale, code string, args ...any) string {
	t.Helper()
	text, err := source.Message(language.Make(locale), code, args...)
	require.NoError(t, err)
	return text
}

func TestFallbackGoesByKeyRegionAndScript(t *testing.T) {
	source := load(t, shop)
	for locale, want := range map[string]string{
		"fr-CA": "Nom", "fr-u-nu-latn": "Nom", "zh-Hant": "繁", "zh-HK": "繁", "zh-Hans": "简", "zh-SG": "简", "de-AT": "Größe", "ja": "Name", "und": "Name",
	} {
		assert.Equal(t, want, message(t, source, locale, "name"), locale)
	}
	assert.Equal(t, "it''s {", message(t, source, "en", "raw"), "without arguments a text is as written")
	_, err := source.Message(language.English, "raw", 1)
	assert.ErrorContains(t, err, "messages.properties:4: raw: the pattern is malformed")
}

func TestCodesAreTriedInOrderAndThenTheDefault(t *testing.T) {
	source := load(t, files(map[string]string{"messages.properties": "own=mine"})).WithParent(load(t, shop))
	for want, text := range map[string]i18n.Text{
		"Nom":     {Codes: []string{"user.name", "name", "own"}},
		"mine":    {Codes: []string{"own"}, Default: "unused"},
		"1,5 Nom": {Codes: []string{"none"}, Default: "{0} {field}", Args: []any{i18n.Named{"field": i18n.Text{Codes: []string{"name"}}}, 1.5}},
	} {
		got, err := source.Resolve(language.French, text)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	_, err := (*i18n.Source)(nil).Message(language.French, "name")
	assert.ErrorIs(t, err, i18n.ErrNoMessage)

	loop := i18n.Text{Codes: []string{"required"}, Args: make([]any, 1)}
	loop.Args[0] = loop
	_, err = source.Resolve(language.French, loop)
	assert.ErrorContains(t, err, "does one hold itself?")
}

func TestNegotiation(t *testing.T) {
	source := load(t, shop)
	for header, want := range map[string]string{
		"": "en", "ja": "en", "*": "en", "en-GB,de;q=0.9": "en-GB", "de;q=0.5,fr-CA": "fr-CA", "ja,de-CH;q=0.1": "de-CH", "fr;q=0,de": "de",
		"zh-Hant": "zh-TW", "<script>,fr": "fr", strings.Repeat("x-y,", 100_000): "en",
	} {
		assert.Equal(t, want, source.Negotiate(header).String())
	}
	assert.Equal(t, language.French, source.WithDefault(language.French).Negotiate("ja"))
}

func TestArbitraryLocalesDoNotFillTheMemory(t *testing.T) {
	source, n := load(t, shop), 0
	heap := func(locales int) uint64 {
		for range locales {
			n++
			message(t, source, fmt.Sprintf("fr-x-a%d", n), "books", n)
		}
		runtime.GC()
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	before := heap(1000)
	assert.Less(t, heap(15_000), before+2<<20)
}

func TestAppsMergeBundlesInheritThemAndCheckThemAtValidation(t *testing.T) {
	parent := vernaltest.New(t, i18n.Bundles(shop, "messages"))
	source, err := inject.Get[*i18n.Source](t.Context(), vernaltest.New(t, vernal.Parent(parent),
		i18n.Bundles(files(map[string]string{"a.properties": "x=a"}), "a"), i18n.Bundles(files(map[string]string{"i/b.properties": "x=b\ny=b"}), "i/b")))
	require.NoError(t, err)
	assert.Equal(t, "a b Name", message(t, source, "en", "x")+" "+message(t, source, "en", "y")+" "+message(t, source, "en", "name"))

	err = vernal.New(i18n.Bundles(shop, "mesages", "messages_admin")).Validate()
	require.ErrorIs(t, err, fs.ErrNotExist)
	assert.ErrorContains(t, err, `did you mean "messages"?`)
	_, inDirectory := i18n.Load(files(map[string]string{"i18n/app.properties": ""}), "i18n")
	assert.ErrorContains(t, inDirectory, `did you mean "i18n/app"?`)
	assert.ErrorContains(t, err, "messages_admin.properties: line 1")
}

func TestBundlesReloadAndABrokenEditKeepsTheLastGoodOne(t *testing.T) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		edit := func(name, content string) {
			require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
			time.Sleep(5*time.Second + time.Millisecond)
			synctest.Wait()
		}
		edit("messages.properties", "hi=Hi {0}")
		app := vernaltest.New(t, i18n.Bundles(os.DirFS(dir), "messages"), config.Values(map[string]string{"vernal.messages.reload": "1s"}))
		source, err := inject.Get[*i18n.Source](t.Context(), app)
		require.NoError(t, err)

		edit("messages.properties", "hi=Hello {0}")
		edit("messages.properties", "hi=Hey {0")
		edit("messages_fr.properties", "hi=Salut {0}")
		assert.Equal(t, "Hello Ada, Salut Ada", message(t, source, "en", "hi", "Ada")+", "+message(t, source, "fr", "hi", "Ada"))
		require.Len(t, app.Warnings(), 1)
		assert.ErrorContains(t, app.Warnings()[0], "messages.properties:1: hi")

		edit("messages_fr.properties", "")
		edit("messages_de.properties", "hi=Hallo {0")
		assert.Equal(t, "Hello Ada, Salut Ada", message(t, source, "de", "hi", "Ada")+", "+message(t, source, "fr", "hi", "Ada"))
	})
}

func TestCheckListsWhatTranslationsGetWrong(t *testing.T) {
	sound := map[string]string{
		"messages.properties": "a={0,number}\nb={0} {1}\nc=c\nd=d", "messages_en.properties": "",
		"messages_fr.properties": "a={0}\nb={1} {0}\nc=c\nd=d", "messages_fr_CA.properties": "c=ca",
	}
	require.NoError(t, load(t, files(sound)).Check())
	sound["messages_de.properties"] = "a={0,date}\nb={0}\nc={\ne=e"
	cases.Golden(t, "check", load(t, files(sound)).Check().Error())
}

func TestAMissingCodeNamesTheNearest(t *testing.T) {
	source := load(t, files(map[string]string{"messages.properties": "cart.empty=Empty", "messages_fr.properties": "cart.full=Plein"}))
	for code, want := range map[string]string{
		"cart.emtpy": `no message for "cart.emtpy" in the locale en; did you mean "cart.empty"?`,
		"cart.full":  `no message for "cart.full" in the locale en; messages_fr.properties has it, so add it to the base file`,
		"other":      `no message for "other" in the locale en`,
	} {
		_, err := source.Message(language.English, code)
		require.ErrorIs(t, err, i18n.ErrNoMessage)
		assert.EqualError(t, err, want)
	}
}
