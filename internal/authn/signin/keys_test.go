package signin

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const testKey = "bWFkZS11cCBrZXkgZm9yIHRoZSB0ZXN0cywgbm8uIDE="

func keysFrom(t *testing.T, text string) (*Keys, error) {
	path := filepath.Join(t.TempDir(), "keys")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return OpenKeys(path, nil)
}

func TestAKeyFileMeansTheSameHoweverItIsSaved(t *testing.T) {
	plain, _ := keysFrom(t, testKey)
	sealed := plain.seal("a", []byte("text"))
	utf16 := "\xff\xfe" + strings.Join(strings.Split(testKey+"\r\n", ""), "\x00") + "\x00"
	for _, text := range []string{testKey + "\r\n", "\ufeff" + testKey, utf16, "# since May\r\r " + testKey + "\u00a0\t# current\r", "0123456789abcdef0123456789abcdef\n" + testKey} {
		keys, err := keysFrom(t, text)
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		got, _ := keys.open("a", sealed)
		if other, _ := keys.open("b", sealed); string(got) != "text" || other != nil {
			t.Errorf("%q opens %q, and for another purpose %q", text, got, other)
		}
	}
}

func TestAFaultyKeyFileNamesTheLineAndNotTheKey(t *testing.T) {
	for text, want := range map[string]string{
		"# none yet\n":                  "holds no key; make one with: openssl",
		testKey + "\n" + testKey[:31]:   "keys:2: the key has 31 characters",
		"key = " + testKey:              "keys:1: a line holds one key",
		`"` + testKey + `"`:             "keys:1: a line holds one key",
		strings.Repeat("-", 40):         "keys:1: the key is not random",
		strings.Repeat(testKey+"\n", 9): "keys:9: there are more than 8 keys",
	} {
		if _, err := keysFrom(t, text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), testKey[:8]) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
