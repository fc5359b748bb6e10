package render

import (
	"crypto/sha256"
	_ "embed" // the page's parts
	"encoding/base64"
	"encoding/json"
	"html"
	"io"
	"strings"

	"github.com/vernal-go/vernal/inject"
)

var (
	//go:embed page/page.html
	pageHTML string
	//go:embed page/page.css
	pageCSS string
	//go:embed page/layout.js
	layoutJS string
	//go:embed page/route.js
	routeJS string
	//go:embed page/details.js
	detailsJS string
	//go:embed page/page.js
	pageJS string
)

// HTML writes one page that draws the wiring and needs nothing else. Its content
// security policy lets it load nothing, and run no script but its own.
func HTML(w io.Writer, title string, d inject.Description) error {
	data, err := json.Marshal(newPage(title, d)) // writes < as \u003c, so no text can end the script element
	if err != nil {
		return err
	}
	// A browser hashes the text after it has turned CRLF into LF.
	script := strings.ReplaceAll(layoutJS+routeJS+detailsJS+pageJS, "\r\n", "\n")
	hash := sha256.Sum256([]byte(script))
	_, err = strings.NewReplacer(
		"{{title}}", html.EscapeString(title),
		"{{style}}", pageCSS,
		"{{data}}", string(data),
		"{{script}}", script,
		"{{hash}}", base64.StdEncoding.EncodeToString(hash[:]),
	).WriteString(w, pageHTML)
	return err
}

// A page is the description, with the words that the other formats use for it.
type page struct {
	Components []card   `json:"components"`
	Faults     []string `json:"faults"`
	Warnings   []string `json:"warnings"`
	Title      string   `json:"title"`
}

type card struct {
	inject.Component
	Group  string   `json:"group"`
	Traits []string `json:"traits"`
	Points []string `json:"points"` // the short name of each need
	// Plumbing is set for what Vernal registers itself, which the page folds away.
	Plumbing bool `json:"plumbing"`
}

func newPage(title string, d inject.Description) page {
	p := page{Title: title, Components: []card{}, Faults: append([]string{}, d.Faults...), Warnings: append([]string{}, d.Warnings...)}
	for _, c := range d.Components {
		next := card{Component: c, Group: groupOf(c), Traits: append([]string{}, traits(c)...)}
		next.Plumbing = c.Builtin || c.Place == inject.Place{}.String()
		for _, need := range c.Needs {
			next.Points = append(next.Points, pointName(c, need))
		}
		p.Components = append(p.Components, next)
	}
	return p
}
