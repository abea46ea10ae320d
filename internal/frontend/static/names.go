package static

import (
	"path"
	"regexp"
	"slices"
	"strings"
)

var extensions = []string{
	".js", ".mjs", ".css", ".map", ".json", ".txt", ".md", ".wasm",
	".png", ".svg", ".jpg", ".jpeg", ".gif", ".webp", ".avif", ".ico", ".woff", ".woff2", ".ttf", ".otf", ".eot",
}

var (
	// plainName leaves out all that a server may read as something else: parameters, escapes, dot segments, backslashes,
	// and the dots and blanks that Windows ignores.
	plainName = regexp.MustCompile(`^[\pL\pN_@-](?:[\pL\pN_@~. -]*[\pL\pN_@-])?$`)
	// hashedName fits a file that gets a new name with each change. The Artemis console has some 150, and so has HAL.
	hashedName = regexp.MustCompile(`^static/.*\.[0-9a-f]{8,}\.|[0-9A-F]{32}(?:/\d+)?\.cache\.js$`)
)

// IsPlain reports whether each segment of a name has one meaning to every server.
func IsPlain(name string) bool {
	return !slices.ContainsFunc(strings.Split(name, "/"), func(segment string) bool { return !plainName.MatchString(segment) })
}

// IsFile reports whether a name is that of a static file, by its form and its extension.
func IsFile(name string) bool {
	return IsPlain(name) && slices.Contains(extensions, strings.ToLower(path.Ext(name))) &&
		!slices.ContainsFunc(strings.Split(name, "/"), func(segment string) bool {
			return strings.EqualFold(segment, "WEB-INF") || strings.EqualFold(segment, "META-INF")
		})
}
