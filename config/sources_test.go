package config_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
)

func lookup(env *config.Environment, key string) string {
	if value, ok := env.Lookup(key); ok {
		return value
	}
	return "<unset>"
}

func values(pairs ...string) inject.Registration {
	all := map[string]string{}
	for pair := range slices.Chunk(pairs, 2) {
		all[pair[0]] = pair[1]
	}
	return config.Values(all)
}

func TestTheStrongestSourceWinsInAnyOrderOfRegistration(t *testing.T) {
	t.Setenv("K_ENV", "env")
	t.Setenv("K_ARGS", "env")
	all := func(value string, keys ...string) (text string) {
		for _, key := range keys {
			text += "k." + key + "=" + value + "\n"
		}
		return text
	}
	env := environment(t,
		values("k.values", "values"),
		config.Args([]string{"serve", "-v", "--k.values=args", "--k.args=first", "--k.args=args", "--k.flag", "--", "--k.env=after"}),
		config.Source(func() ([]config.Property, error) {
			return []config.Property{{Key: "k.env", Value: "own"}, {Key: "k.own", Value: "own"}}, nil
		}),
		config.Activate("dev"),
		config.Files(files(
			"a.properties", all("a", "own", "profile", "later", "file"),
			"a-dev.properties", all("profile", "own", "profile"),
			"b.properties", all("later", "profile", "later")), "a.properties", "b.properties"))
	for key, want := range map[string]string{"values": "values", "args": "args", "env": "env", "own": "own", "profile": "profile", "later": "later", "file": "a", "flag": "true"} {
		assert.Equal(t, want, lookup(env, "k."+key))
	}
}

func TestSpellingsOfOneSetting(t *testing.T) {
	spellings := []string{"server.max-conns", "server.maxConns", "server.max_conns", "SERVER_MAX_CONNS", "SERVER_MAXCONNS"}
	for _, written := range spellings {
		env := environment(t, values(written, "5"))
		for _, asked := range spellings {
			assert.Equal(t, "5", lookup(env, asked), "%s as %s", written, asked)
		}
		assert.Equal(t, "<unset>", lookup(env, "serv.ermaxconns"))
	}
	env := environment(t, values("a.b-c", "kebab", "a.bC", "camel"))
	assert.Equal(t, []string{"kebab", "camel", "<unset>"}, []string{lookup(env, "a.b-c"), lookup(env, "a.bC"), lookup(env, "a.b.c")})
}

func TestEnvironmentVariables(t *testing.T) {
	for variable, value := range map[string]string{"USER": "root", "PATH": "/bin", "BANNER": "", "SHOP_PORT": "1", "PORT": "2"} {
		t.Setenv(variable, value)
	}
	settings := file("a.yaml", "user: ada\npath: /srv\nbanner: hello\nport: 3")
	env := environment(t, settings)
	assert.Equal(t, map[string]string{"user": "ada", "path": "/srv", "banner": "", "port": "2"}, listed(env))
	assert.Equal(t, []string{"ada", "root", ""}, []string{lookup(env, "user"), lookup(env, "USER"), lookup(env, "banner")})

	env = environment(t, settings, config.EnvPrefix("SHOP"))
	assert.Equal(t, []string{"1", "hello", "root"}, []string{lookup(env, "port"), lookup(env, "banner"), lookup(env, "USER")})
}

var samples = map[string]string{
	"a.yaml":       "shop:\n  name: Café\n  tax: 1.10\n  tags: [no, '08']\n  shelves:\n    - id: 1\n    - id: 2\n",
	"a.toml":       "[shop]\nname = \"Café\"\ntax = 1.10\ntags = [\"no\", '08']\n[[shop.shelves]]\nid = 1\n[[shop.shelves]]\nid = 2\n",
	"a.json":       "{\"shop\": {\n\"name\": \"Café\",\n\"tax\": 1.10,\n\"tags\": [\"no\", \"08\"],\n\"shelves\": [{\"id\": 1},\n{\"id\": 2}]}}\n",
	"a.properties": "# shop\nshop.name=Café\nshop.tax=1.10\nshop.tags[0]=no\nshop.tags[1]=08\nshop.shelves[0].id=1\nshop.shelves[1].id=\\\n  2\n",
	"a.env":        "# shop\nexport SHOP_NAME=\"Café\"\nSHOP_TAX=1.10 # percent\nSHOP_TAGS='no,08'\nSHOP_SHELVES_0_ID = 1\nSHOP_SHELVES_1_ID=2\n",
}

func utf16Of(text string, littleEndian bool) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		high, low := byte(unit>>8), byte(unit&0xFF)
		if littleEndian {
			high, low = low, high
		}
		data = append(data, high, low)
	}
	return string(data)
}

func TestEachFormatReadsAlikeHoweverItIsSaved(t *testing.T) {
	type shop struct {
		Name, Tax string
		Tags      []string
		Shelves   []struct{ ID int }
	}
	want := shop{"Café", "1.10", []string{"no", "08"}, []struct{ ID int }{{1}, {2}}}
	for name, clean := range samples {
		latin1, err := charmap.ISO8859_1.NewEncoder().String(clean)
		require.NoError(t, err)
		crlf := strings.ReplaceAll(clean, "\n", "\r\n")
		for i, content := range []string{clean, "\uFEFF" + clean, latin1, crlf, utf16Of("\uFEFF"+crlf, true), utf16Of("\uFEFF"+clean, false), utf16Of(clean, true)} {
			for _, name := range []string{name, strings.ToUpper(name)} {
				env := environment(t, file(name, content))
				got, err := config.Get[shop](env, "shop")
				require.NoError(t, err)
				assert.Equal(t, want, got, "%s, variant %d", name, i)
				_, err = config.Get[int](env, "shop.tax")
				assert.ErrorContains(t, err, name+":3")
			}
		}
	}
}

func TestYAMLAnchorsMergesAndDocuments(t *testing.T) {
	settings := file("a.yaml", `
base: &base {host: db, port: 1}
copy:
  port: 2
  <<: *base
---
vernal.on-profile: dev & !cloud
copy.host: local
---
spring: {config: {activate: {on-profile: [cloud, edge]}}}
copy: {host: far}
---
`)
	for profile, want := range map[string]string{"other": "db", "dev": "local", "edge": "far"} {
		env := environment(t, settings, config.Activate(profile))
		assert.Equal(t, []string{want, "2"}, []string{lookup(env, "copy.host"), lookup(env, "copy.port")})
	}
}

func TestDotEnvQuoting(t *testing.T) {
	env := environment(t, file(".env", "A=\"x\\n${B}\" # c\nB='${two\nlines}'\nC=a#b\nD=\n"))
	got, err := env.Resolve("${A}|${C}|${D}")
	require.NoError(t, err)
	assert.Equal(t, "x\n${two\nlines}|a#b|", got)
}

func TestGlobsAndOptionalFiles(t *testing.T) {
	fsys := files("conf/a.yaml", "k: a", "conf/a-prod.yaml", "k: prod\np: prod", "conf/z/b.yaml", "k: b", "x-prod.json", `{"x": 1}`, ".env.prod", "E=1")
	settings := config.Files(fsys, "conf/**/*.yaml", "optional:x.json", "optional:none/*.toml", "optional:.env")
	assert.Equal(t, map[string]string{"k": "b"}, listed(environment(t, settings)))
	assert.Equal(t, map[string]string{"k": "prod", "p": "prod", "x": "1", "E": "1"}, listed(environment(t, settings, config.Activate("prod"))))

	err := vernal.New(config.Files(fsys, "conf/a.yml", "*.toml")).Validate()
	require.ErrorIs(t, err, fs.ErrNotExist)
	assert.ErrorContains(t, err, `did you mean "conf/a.yaml"?`)
	assert.ErrorContains(t, err, `"optional:*.toml"`)
}

func TestFaultyFilesAreRefusedWithTheirLineAndWithoutTheirValues(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9))
	}
	deep := strings.Repeat("[", 100) + strings.Repeat("]", 100)
	for _, c := range [][3]string{
		{"a.yaml", "a: 1\nb: \"hunter2\n", "a.yaml:2: this is not valid YAML"},
		{"a.yaml", "a: 1\na: hunter2\n", "a.yaml:2: the key a is already set at line 1"},
		{"a.yaml", "a: *hunter2\n", "put a value that begins with * in quotes"},
		{"a.yaml", "a: !hunter2\n", "begins with !"},
		{"a.yaml", "- hunter2\n", "a.yaml:1: a document must be keys"},
		{"a.yaml", bomb, "limit of 200000 values"},
		{"a.yaml", "a: &a {b: *a}\n", "limit of 64"},
		{"a.yaml", "a: &a {<<: *a}\n", "limit of 64"},
		{"a.yaml", "a: " + strings.Repeat("[", 1_000_000), "a.yaml"},
		{"a.json", "{\n\"a\": hunter2}", "a.json:2: this is not valid JSON"},
		{"a.json", "{\"a\": 1,\n\"a\": 2}", "a.json:2: the key a is already set"},
		{"a.json", `{"a":` + deep + "}", "limit of 64"},
		{"a.json", `{"a":` + strings.Repeat("[", 1_000_000), "a.json"},
		{"a.toml", "a = 1\nb = hunter2\n", "a.toml:2: this is not valid TOML"},
		{"a.toml", "a = 1\na = 2\n", "a.toml:2"},
		{"a.toml", "a = " + deep, "limit of 64"},
		{"a.toml", "a = " + strings.Repeat("[", 1_000_000), "a.toml"},
		{"a.properties", "a=1\nb=\\users\\hunter2\n", "a.properties: line 2"},
		{"a.properties", strings.Repeat("k", 2000) + "=1", "limit of 1024"},
		{"a.properties", strings.Repeat("#", 5<<20), "limit of 4 MiB"},
		{"a.properties", "a=1\nPK\x00\x00", "not a text file"},
		{"a.env", "A=1\nhunter2\n", "a.env:2: a line must have the form"},
		{"a.env", "A=\"hunter2\n", "a.env:1: the quotes around the value of A are never closed"},
		{"a.xml", "<a/>", "the format is not known"},
	} {
		err := vernal.New(file(c[0], c[1])).Validate()
		if assert.ErrorIs(t, err, inject.ErrInvalid, c[2]) {
			assert.ErrorContains(t, err, c[2])
			assert.NotContains(t, err.Error(), "hunter2")
		}
	}
}

func TestASourcesErrorFailsValidation(t *testing.T) {
	down := errors.New("the vault is down")
	assert.ErrorIs(t, vernal.New(config.Source(func() ([]config.Property, error) { return nil, down })).Validate(), down)
}

func TestPetclinicsConfigurationLoadsUnchanged(t *testing.T) {
	t.Setenv("POSTGRES_USER", "ada")
	env := environment(t, config.Files(os.DirFS(cases.Petclinic(t)), "application.properties"), config.Activate("postgres"))
	got, err := env.Resolve("${spring.sql.init.schema-locations} ${spring.datasource.url} ${spring.datasource.username}")
	require.NoError(t, err)
	assert.Equal(t, "classpath*:db/postgres/schema.sql jdbc:postgresql://localhost/petclinic ada", got)
}

func TestAKeyMayDeferToTheVariableOfItsOwnName(t *testing.T) {
	got, err := environment(t, file("a.yaml", "server.port: ${SERVER_PORT:8080}\nhosts: [a, b]"), file(".env", "WAIT=${UNSET_WAIT:-5}")).Resolve("${server.port} ${hosts:none} ${wait}")
	require.NoError(t, err)
	assert.Equal(t, "8080 a,b 5", got)
}

func TestAPropertiesFileMayHaveDocuments(t *testing.T) {
	settings := file("a.properties", "k=base\n#---\nvernal.on-profile=dev\nk=dev\n#---\nvernal.on-profile=prod\nk=prod")
	for _, profile := range []string{"base", "dev", "prod"} {
		assert.Equal(t, profile, lookup(environment(t, settings, config.Activate(profile)), "k"))
	}
}
