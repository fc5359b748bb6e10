package config_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
)

func TestDotEnvPlaceholdersMeanWhatTheyMeanToAShell(t *testing.T) {
	t.Setenv("FULL", "x")
	t.Setenv("EMPTY", "")
	for text, want := range map[string]string{
		`K=${FULL:-d},${EMPTY:-d},${UNSET:-d}`:   "x,d,d",
		`K=${FULL-d},${EMPTY-d},${UNSET-d}`:      "x,,d",
		`K=${FULL:=d},${EMPTY:=d},${UNSET:=d}`:   "x,d,d",
		`K=${FULL:+d},${EMPTY:+d},${UNSET:+d}`:   "d,,",
		`K=${FULL+d},${EMPTY+d},${UNSET+d}`:      "d,d,",
		`K=${FULL:?why},${EMPTY?why}`:            "x,",
		`K="${UNSET:-${EMPTY:-http://a:1}}/b"`:   "http://a:1/b",
		`K=${FULL:-${UNSET:?never asked}}`:       "x",
		`K=${K:-4}`:                              "4",
		"K=a\nK=${K}b":                           "ab",
		"A=1\nK=${A}\nA=2":                       "1",
		"K=${A:-early}\nA=late":                  "early",
		"B=${A:=set}\nK=${A}":                    "set",
		`K=a\$b\${FULL}`:                         "a$b${FULL}",
		`K="a\$b\\${FULL}\n"`:                    "a$b\\x\n",
		`K=$${FULL}`:                             "${FULL}",
		`K=pa$$w$FULL$`:                          "pa$$w$FULL$",
		`K=\\host\new`:                           `\\host\new`,
		"K=`a \"b\" 'c' # ${FULL}\nd` # comment": "a \"b\" 'c' # ${FULL}\nd",
		"K=`open\nB=1":                           "`open",
		`K='it\'s'`:                              "it's",
		`K='C:\dir\'`:                            `C:\dir\`,
		// These are no shell's.
		"K=${UNSET:8080},${max-conns},${a.b:${EMPTY:-d}}\nMAX_CONNS=5": "8080,5,d",
	} {
		got, err := config.Get[string](environment(t, file(".env", text)), "K")
		require.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
}

func TestADotEnvLineMayDeferToItsOwnVariable(t *testing.T) {
	t.Setenv("WORKERS", "8")
	for _, parts := range [][]inject.Registration{
		{file(".env", "WORKERS=${WORKERS:-4}")},
		{file(".env", "SHOP_WORKERS=${WORKERS:-4}"), config.EnvPrefix("SHOP")},
	} {
		got, err := config.Get[int](environment(t, parts...), "workers")
		require.NoError(t, err)
		assert.Equal(t, 8, got)
	}
}

func TestARequiredVariableFailsItsReaderAndElseWarns(t *testing.T) {
	t.Setenv("EMPTY", "")
	for _, text := range []string{"TOKEN=${SECRET:?is required}", "TOKEN=${EMPTY:?is required}", "TOKEN=${TOKEN?is required}"} {
		err := vernal.New(file(".env", text), reading("${token}")).Validate()
		require.ErrorIs(t, err, inject.ErrMissing)
		assert.ErrorContains(t, err, "TOKEN (.env:1) needs it\n    is required")
		assert.Len(t, warnings(t, file(".env", text)), 1)
		assert.Empty(t, warnings(t, file(".env", text), values("token", "given")))
	}
}

func TestSpringsOlderProfileKeyTiesADocument(t *testing.T) {
	settings := file("a.yaml", "k: base\n---\nspring.profiles: test\nk: test\n---\nspring:\n  profiles: [live, edge]\nk: live\n")
	for profile, want := range map[string]string{"test": "test", "edge": "live", "other": "base"} {
		assert.Equal(t, want, lookup(environment(t, settings, config.Activate(profile)), "k"))
	}
}

func TestLinesWithoutTheirIntendedEffectAreWarnedOf(t *testing.T) {
	var all []string
	for _, text := range []string{
		"spring.profiles.active: dev", "spring.profiles.include: [dev]", "spring.profiles.default: dev",
		"vernal.profiles: a\nspring.profiles.group.a: b", "spring.config.import: more.yaml", "db:\n  password: #Maple7\n  user: ada",
	} {
		found := warnings(t, file("a.yaml", text))
		require.Len(t, found, 1, text)
		all = append(all, found[0].Error())
	}
	cases.Golden(t, "doubts", strings.Join(all, "\n"))
	for _, text := range []string{
		"spring.profiles.active: dev\nvernal.profiles: ${spring.profiles.active}", "spring.profiles.group.a: b",
		"spring.config.import: x\nvernal.meant: spring.config", "password: # set in production", "color: #fff",
	} {
		assert.Empty(t, warnings(t, file("a.yaml", text)), text)
	}
}

func encode(t *testing.T, to encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := to.NewEncoder().String(text)
	require.NoError(t, err)
	return encoded
}

func TestOtherEncodingsAreRefusedUntilDeclared(t *testing.T) {
	for from, texts := range map[encoding.Encoding][]string{
		charmap.Windows1251:   {"Привет", "мир", "Книжный магазин", "Москва", "тест", "Привет, {0}!"},
		charmap.KOI8R:         {"Привет"},
		charmap.Windows1253:   {"Καλημέρα"},
		charmap.Windows1255:   {"שלום"},
		simplifiedchinese.GBK: {"你好", "中文", "书店", "北京", "欢迎光临", "欢迎使用Vernal"},
		japanese.ShiftJIS:     {"こんにちは", "テスト", "東京", "日本語", "予定表", "表示", "表", "機能", "本屋"},
		japanese.EUCJP:        {"こんにちは"},
		korean.EUCKR:          {"안녕", "안녕하세요", "서울", "한국어", "서점"},
	} {
		for _, text := range texts {
			fsys := files("a.properties", encode(t, from, "a=1\nname="+text+"\nnext=2\n"))
			err := vernal.New(config.Files(fsys, "a.properties")).Validate()
			if assert.ErrorContains(t, err, "a.properties: line 2", text) {
				assert.ErrorContains(t, err, "declare its encoding with config.Encoded")
			}
			fsys["b.properties"] = files("b", "other="+text)["b"]
			env := environment(t, config.Files(config.Encoded(fsys, "*.properties", from), "*.properties"))
			assert.Equal(t, map[string]string{"a": "1", "name": text, "next": "2", "other": text}, listed(env))
		}
	}
	wrong := config.Encoded(files("a.env", "A=1\nB=\xE9\n"), "*", japanese.ShiftJIS)
	assert.ErrorContains(t, vernal.New(config.Files(wrong, "a.env")).Validate(), "a.env: line 2 is not in the encoding")
}

func TestWesternTextIsReadAsWindows1252(t *testing.T) {
	for _, text := range []string{
		"é", "Größe", "äöüß", "ÄÖÜäöüß", "æøå", "àéîõü", "éèàç", "créée", "ação", "¿Él?", "þýðing", "óþægilegt", "jäääär", "töööö",
		"«\u00a0À\u00a0côté\u00a0»", "“é”", "„Ärger“", "“{0}” l’{1}", "l’œuf", "Šašek", "5\u00a0€", "€£¥", "©®™", "20°±½", "¼½¾", "nº 1ª",
		"••••", "————", "“”‘’", "Café®", "pä§wörd€", "été…", "µm²", "ñáéíóúü¿¡", "ÀÁÂÃÄÅÆÇÈÉ", "—«Él»—", "“a”b", "Æðey", "Þú ert þá",
		"áàâäãåçéèêëíìîïñ", "ÀÁÂÇÉÈÊàáâçéèê",
	} {
		assert.Equal(t, text, lookup(environment(t, file("a.properties", encode(t, charmap.Windows1252, "k="+text+"\n"))), "k"))
	}
}

func TestTheEncodingOfCommentsDoesNotMatter(t *testing.T) {
	read := func(name, text string) inject.Registration { return file(name, encode(t, charmap.Windows1251, text)) }
	for name, text := range map[string]string{
		"a.yaml": "# Настройки\nport: '80' # Порт сервера\n", "a.toml": "port = 80\t# Порт сервера\n", "a.env": "port=80 # Порт сервера\n",
		"a.properties": "! Порт сервера\n  # Настройки\nport=80\n",
	} {
		assert.Equal(t, map[string]string{"port": "80"}, listed(environment(t, read(name, text))), name)
	}
	for name, text := range map[string]string{
		"a.yaml": "k: '1 # Порт сервера'", "a.json": `{"k": "1 # Порт сервера"}`, "a.properties": "k=1 # Порт сервера",
		"b.yaml": "k: |\n  Order #1 Порт сервера", "c.yaml": `k: "a\" # Порт сервера"`, "b.properties": "k=a\\\n  ! Порт сервера",
	} {
		assert.ErrorContains(t, vernal.New(read(name, text)).Validate(), "declare its encoding", name)
	}
}

func TestInvisibleCharactersLoseNoKey(t *testing.T) {
	for name, text := range map[string]string{
		"a.yaml": "a: 1\n\uFEFFb: 2\n", "a.toml": "a = 1\r\n\uFEFFb = 2\n", "a.properties": "a=1\n\uFEFFb=2\n",
		"b.properties": "\u00a0# c\n\u00a0a\u00a0=1\n\u200bb=2\n", "a.env": "a=1\n\uFEFFb=2\n", "b.env": "\u00a0a=1\nexport\u00a0b\u00a0=\u00a0'2'\n",
	} {
		assert.Equal(t, map[string]string{"a": "1", "b": "2"}, listed(environment(t, file(name, text))), name)
	}
}

func TestValidYAMLIsRead(t *testing.T) {
	for text, want := range map[string]string{
		"a: 1\n\t\nk: 2\n": "2", `k: "x\/y"`: "x/y", "%YAML 1.2\n---\nk: 1": "1", "k: !!str 010": "010", "k: &unused 1": "1",
		"a: &x 1\n---\nk: *x": "1", "a: &none\nk: *none": "", "k: 1\u00a0€": "1\u00a0€",
		"k: Prix:\u00a05 €": "Prix:\u00a05 €", "k: -\u00a010 %": "-\u00a010 %", "x-defaults: &defaults\n  # a: 1\nk: 1": "1", "k: !!string 010": "010",
		// These are not valid, but libyaml reads them.
		"a: [-, é]#c\nk: 'é'#c": "é", `k: "é\'s \'"`: "é's '",
	} {
		assert.Equal(t, want, lookup(environment(t, file("a.yaml", text)), "k"), text)
	}
}

func TestMistakesInFilesNameTheirLineAndCause(t *testing.T) {
	var all []string
	refused := func(name string, texts ...string) {
		for _, text := range texts {
			err := vernal.New(file(name, text)).Validate()
			require.ErrorIs(t, err, inject.ErrInvalid, text)
			assert.NotContains(t, err.Error(), "Maple")
			_, cause, _ := strings.Cut(err.Error(), "): ")
			all = append(all, fmt.Sprintf("%q\n    %s", text, cause))
		}
	}
	refused("a.yaml",
		"k: &Maple7", "k: &Maple!7 x", "k: !!Maple7", "k: !!Maple7 x", "k: !", "k: [&Maple7]", "k: *Maple7", "k: @Maple7", "k: %Maple7", "k: >Maple7",
		"k: - Maple7", "k: Maple: 7", "k: 'Maple'7", "k: {{Maple7}}", "k: [Maple7\nb: 1", "k: [${a}]", `k: "C:\Maple"`, "a: 1\nk: \x01",
		"a: 1\nwhen: */10 * * * * *", "a: 1\nk: \"Maple7\nb: 1\n", "a: 1\nk:Maple7\nb: 1",
		"a:\n  b:\n    c: 1\n    d: 2\n   e: 3\n", "a:\n  b: 1\n  c: 2\n   d: 3\n", "a:\n  - 1\n  - 2\n  b: 3\n", "a:\n  b: 1\n\tc: 2\n", "a:\n\tb: 1\n",
		"a:\n\u00a0\u00a0b: 1\n", "a:\n \u00a0b: 1\n", "a:\n  b:\u00a01\n", "a:\n\u00a0\u00a0- 1\nb: 2", "a:\n  -\u00a01\n", "a: 1\uFEFFb: 2\n",
	)
	refused("a.yaml", "a:\n  b:\u00a01\n  c: 2", "a:\n  b\n\n  c: 2", "a: 1\n  b: 2", "```yaml\na: 1\n```")
	refused("a.json", "{\n\u00a0\"a\": 1}", "{\"a\": 1,\n}", "// shop\n{}")
	refused("a.toml", "a = 1\n\u00a0b = 2")
	refused("a.env", "A=1\uFEFFB=2", "A=\"x\ny\"\n\nB='Maple'7")
	cases.Golden(t, "mistakes", strings.Join(all, "\n"))
}

// fill repeats a text, with a number for any %d, up to nearly the largest size of a file.
func fill(before, each, after string) string {
	const size = 4<<20 - 4096
	if !strings.Contains(each, "%d") {
		return before + strings.Repeat(each, size/len(each)) + after
	}
	text := []byte(before)
	for i := 0; len(text) < size; i++ {
		text = fmt.Appendf(text, each, i)
	}
	return string(text) + after
}

func pastLimits() map[string]string {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 5; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9))
	}
	return map[string]string{
		"list.yaml": fill("a:\n", "- 1\n", ""), "nulls.yaml": fill("a:\n", "-\n", ""), "flow.yaml": fill("a: [", "1,", "]"),
		"quoted.yaml": fill("a: {b: [", "'',", "]}"), "keys.yaml": fill("", "k%d: 1\n", ""), "maps.yaml": fill("a:\n", "- a: 1\n  b: 2\n", ""),
		"deep.yaml": fill("a: ", "[", ""), "dashes.yaml": fill("a:\n", "- ", ""), "aliases.yaml": bomb + strings.Repeat("k", 990) + ": [*a4, *a4, *a4]",
		"list.json": fill(`{"a":[`, "1,", "1]}"), "deep.json": fill(`{"a":`, "[", ""),
		"list.toml": fill("a = [", "1,", "]"), "keys.toml": fill("", "k%d=1\n", ""), "deep.toml": fill("a = ", "[", ""), "dots.toml": fill("a", ".a", "=1"),
		"keys.properties": fill("", "a\n", ""), "keys.env": fill("", "A=\n", ""),
		"deep.env": "A=" + strings.Repeat("${", 1<<20) + strings.Repeat("}", 1<<20),
	}
}

func TestInputPastALimitIsRefusedByNameWithLittleMemory(t *testing.T) {
	for name, text := range pastLimits() {
		var before, after runtime.MemStats
		app := vernal.New(file(name, text))
		runtime.ReadMemStats(&before)
		require.ErrorContains(t, app.Validate(), "than the limit of", name)
		runtime.ReadMemStats(&after)
		assert.Less(t, (after.TotalAlloc-before.TotalAlloc)>>20, uint64(200), "MiB allocated for %s", name)
	}
}

func TestTextThatLooksLikeManyValuesIsOne(t *testing.T) {
	const many = 200_001
	list, lines := "["+strings.Repeat("1,", many)+"]", strings.Repeat("    - a\n", many)
	for _, text := range []string{"k: x " + list, "k: 'it''s " + list + "'", "k: 1 # " + list, "a:\n- k: |\n" + lines, "k: \"\n" + lines + "\"", "k: [\"" + list + "\"]"} {
		assert.Len(t, environment(t, file("a.yaml", text)).Properties(), 1, text[:12])
	}
	assert.Len(t, environment(t, file("a.toml", "k = '''\n"+list+"'''")).Properties(), 1)
}

func BenchmarkRefusal(b *testing.B) {
	for name, text := range pastLimits() {
		settings := file(name, text)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				require.Error(b, vernal.New(settings).Validate())
			}
		})
	}
}

// The time of each of these grows with its size, and no faster.
func BenchmarkManyKeys(b *testing.B) {
	for _, size := range []int{1000, 16_000} {
		keys, aliases := "", "long: &long "+strings.Repeat("a=b/", 25_000)+"\n"
		for i := range size {
			keys, aliases = keys+fmt.Sprintf("k%d: 1\n", i), aliases+fmt.Sprintf("k%d: *long\n", i)
		}
		run := func(name, text string, use func(*config.Environment)) {
			b.Run(fmt.Sprint(name, "/", size), func(b *testing.B) {
				for b.Loop() {
					env, err := inject.Get[*config.Environment](b.Context(), vernal.New(file("a.yaml", text)))
					require.NoError(b, err)
					use(env)
				}
			})
		}
		run("Properties", aliases, func(env *config.Environment) { require.Len(b, env.Properties(), size+1) })
		run("Get", keys, func(env *config.Environment) {
			for i := range size {
				_, err := config.Get[int](env, fmt.Sprint("k", i))
				require.NoError(b, err)
			}
		})
	}
}
