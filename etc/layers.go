package etc

import (
	"io/fs"
	"slices"
	"strings"
	"testing/fstest"
)

// leftOut names the presets that are laid over the default policy. A file of that policy is left out if its name has one of
// the preset's words in it.
var leftOut = map[string][]string{
	"artemis": {".karaf.", ".osgi.", ".camel.", ".activemq.Broker.", ".WebModule."},
}

// layOver returns the files of both policies. Where both have a file, the preset's lines follow the default's.
func layOver(preset fs.FS, without []string) (fs.FS, error) {
	merged := fstest.MapFS{}
	add := func(layer fs.FS, without []string) error {
		return fs.WalkDir(layer, ".", func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || slices.ContainsFunc(without, func(word string) bool { return strings.Contains(name, word) }) {
				return err
			}
			data, err := fs.ReadFile(layer, name)
			if below, found := merged[name]; found {
				data = slices.Concat(below.Data, []byte("\n"), data)
			}
			merged[name] = &fstest.MapFile{Data: data, Mode: 0o444}
			return err
		})
	}
	if err := add(defaultPolicy, without); err != nil {
		return nil, err
	}
	return merged, add(preset, nil)
}
