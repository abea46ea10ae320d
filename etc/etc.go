// Package etc holds the policy folders that ship with aclguard: the default policy and the presets.
// Each is complete, and can be given to acl.Load as it is.
package etc

import (
	"embed"
	"fmt"
	"io/fs"
	"slices"
	"strings"
)

//go:embed auth *.cfg *.properties
var defaultPolicy embed.FS

//go:embed all:presets
var presets embed.FS

// Default returns the default policy.
func Default() fs.FS { return defaultPolicy }

// Preset returns the policy of that name. Its README.md says what it guards.
func Preset(name string) (fs.FS, error) {
	if names := Presets(); !slices.Contains(names, name) {
		return nil, fmt.Errorf("no preset is named %q (there are %s)", name, strings.Join(names, ", "))
	}
	files, err := fs.Sub(presets, "presets/"+name)
	if without, layered := leftOut[name]; layered && err == nil {
		return layOver(files, without)
	}
	return files, err
}

// Presets returns the names of the presets, sorted.
func Presets() []string {
	entries, _ := presets.ReadDir("presets") // embedded, so it is there
	var names []string
	for _, entry := range entries {
		if entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	return names
}
