package hawtio

import (
	"bytes"
	_ "embed"
	"net/url"
	"strings"

	"golang.org/x/net/html"

	"github.com/aclguard/aclguard/internal/frontend/static"
)

const watchPath = "aclguard-watch.js"

//go:embed watch.js
var watchScript string

// movePage returns a console's page for a browser that finds the console at home, a path with a final slash. Hawtio
// takes the paths of its routes, its files and its agent from the page's <base>. The page also gets watch.js.
func movePage(page []byte, console *url.URL, home string) []byte {
	var out bytes.Buffer
	base := `<base href="` + html.EscapeString(home) + `"/><script src="` + watchPath + `"></script>`
	roots, isBased := []string{static.Below(console, "/").EscapedPath()}, false
	for z := html.NewTokenizer(bytes.NewReader(page)); z.Next() != html.ErrorToken; {
		raw := string(z.Raw())
		tag := z.Token()
		if tag.Type != html.StartTagToken && tag.Type != html.SelfClosingTagToken {
			out.WriteString(raw)
			continue
		}
		if !isBased && tag.Data != "html" && tag.Data != "head" { // before anything that could have a link
			out.WriteString(base)
			isBased = true
		}
		for i, a := range tag.Attr {
			link, err := url.Parse(a.Val)
			if err != nil || a.Key != "href" && a.Key != "src" {
				continue
			}
			if tag.Data == "base" { // behind another proxy the console knows itself by another path
				roots = append(roots, strings.TrimSuffix(link.EscapedPath(), "/")+"/")
			} else if rest, isOwn := cutRoot(link, console.Host, roots); isOwn {
				tag.Attr[i].Val = home + rest
				raw = tag.String()
			}
		}
		if tag.Data != "base" {
			out.WriteString(raw)
		}
	}
	return out.Bytes()
}

// cutRoot returns what follows one of the console's paths in a link.
func cutRoot(link *url.URL, host string, roots []string) (rest string, isOwn bool) {
	if link.Host != "" && link.Host != host || !strings.HasPrefix(link.Path, "/") {
		return "", false
	}
	for _, root := range roots {
		if rest, isOwn = strings.CutPrefix(link.RequestURI(), root); isOwn {
			return strings.TrimLeft(rest, "/"), true
		}
	}
	return "", false
}
