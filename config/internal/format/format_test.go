package format

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"go.yaml.in/yaml/v4"

	"github.com/vernal-go/vernal/internal/syntax/textfile"
)

// No text makes a parser panic, and the early count of YAML's values refuses nothing that
// the exact one would let pass.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"a:\n- b: [1, {c: 'd,e'}] # f, g\n  h: |\n    - i\n? j\n: &k \"l\n  m: n\"\n---\no: *k\n", "a: x\n  - y\nb:\n  p\n  - q\n",
		"? a\n: 1\n? b\n: 2\n", "A=\"${B:-${C:?d}}\\n\"\nE=`f`\n", "[a]\nb = [1, \"\"\"c\"\"\", 'd'] # e\n", `{"a": [1, null]}`, "a\\\n b=\\u00e9\n#---\nc",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := textfile.Decode(data)
		if err != nil {
			return
		}
		for extension := range parsers {
			_, _ = Parse("a"+extension, text)
		}
		r := &yamlReader{anchors: map[string]*yaml.Node{}, aliased: map[*yaml.Node]bool{}}
		if _, err := r.readAll(text); err == nil && !strings.Contains(text, "<<") && !strings.Contains(text, "!!null") {
			_, found := lineOfValue(text, r.visited+1)
			assert.False(t, found, "%q has %d values", text, r.visited)
		}
	})
}
