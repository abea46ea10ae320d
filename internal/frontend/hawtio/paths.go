package hawtio

import (
	"path"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/static"
)

// These lists follow the web.xml and the AuthenticationConfiguration of Hawtio 4 and 5, and the Artemis console.
var (
	// rootFiles are known by their whole name. The last is a servlet, which lists the plugins' files for anyone.
	rootFiles = []string{
		"favicon.ico", "robots.txt", "hawtconfig.json", "artemisconfig.json", "remoteEntry.js", "json.worker.js", "editor.worker.js", "plugin",
	}
	staticFolders = []string{"static", "css", "fonts", "img", "js"}
	// routes are the first segments of the pages that the console draws in the browser.
	routes = []string{
		"index.html", "artemis", "treeartemisJMX", "jmx", "camel", "runtime", "logs", "quartz", "springboot",
		"diagnostics", "connect", "consolestatus", "help", "preferences",
	}
)

// isStatic reports whether a path, decoded and without its first slash, may be fetched from the console.
func isStatic(name string) bool {
	return slices.Contains(rootFiles, name) || slices.Contains(staticFolders, firstSegment(name)) && static.IsFile(name)
}

func firstSegment(name string) string {
	first, _, _ := strings.Cut(name, "/")
	return first
}

// isRoute reports whether a path is one of the console's own pages. No such path is ever sent upstream.
func isRoute(name string) bool {
	return name == "" || slices.Contains(routes, firstSegment(name)) && arePlainWords(name)
}

// mayBeRoute reports whether a path could be a page of a plugin that is not known here.
func mayBeRoute(name string) bool {
	servlets := []string{"jolokia", "proxy", "user", "auth", "keycloak", "plugin", "refresh", "web-inf", "meta-inf"}
	first := strings.ToLower(firstSegment(name))
	return arePlainWords(name) && path.Ext(name) == "" && !slices.Contains(servlets, first) && !slices.Contains(staticFolders, first)
}

func arePlainWords(name string) bool { return static.IsPlain(strings.TrimSuffix(name, "/")) }
