//go:build interop

package harness

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// Short-lived JVMs on few cores start faster without the optimizing compiler and the parallel collector.
var jvmFlags = []string{"-Xmx256m", "-XX:TieredStopAtLevel=1", "-Xshare:auto", "-XX:+UseSerialGC"}

var compiling sync.Mutex

// Java returns a java command with flags that suit a test.
func Java(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	return exec.Command(Tool(t, "java"), append(append([]string{}, jvmFlags...), args...)...)
}

// Compile compiles interop/testdata/java/PKG against jars, unless that was done before for the same sources, and
// returns the class path to run it with.
func Compile(t testing.TB, pkg string, jars ...string) string {
	t.Helper()
	sources := glob(t, Testdata("java", pkg, "*.java"))
	classes := Cache("classes", pkg+"-"+digest(t, sources))
	classPath := strings.Join(append([]string{classes}, jars...), ":")

	compiling.Lock()
	defer compiling.Unlock()
	if _, err := os.Stat(classes); err == nil {
		return classPath
	}
	fresh := fmt.Sprint(classes, ".", os.Getpid())
	defer os.RemoveAll(fresh)
	args := []string{"-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC", "-encoding", "UTF-8", "-d", fresh, "-cp", classPath}
	Run(t, exec.Command(Tool(t, "javac"), append(args, sources...)...))
	if err := os.Rename(fresh, classes); err != nil && !os.IsExist(err) {
		t.Fatal(err)
	}
	return classPath
}

// MavenJars returns one of the class paths that testdata/pom.xml fetches: "agent", "broker", "client" or "kafka".
func MavenJars(t testing.TB, name string) []string {
	t.Helper()
	return glob(t, Cache("maven", name, "*.jar"))
}

func debianJars(t testing.TB, names ...string) []string {
	t.Helper()
	var jars []string
	for _, name := range names {
		jars = append(jars, require(t, "/usr/share/java/"+name+".jar"))
	}
	return jars
}

func glob(t testing.TB, pattern string) []string {
	t.Helper()
	paths, _ := filepath.Glob(pattern)
	if len(paths) == 0 {
		t.Fatalf("nothing matches %s: %s", pattern, runFetch)
	}
	return paths
}

func digest(t testing.TB, paths []string) string {
	t.Helper()
	hash := sha256.New()
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		hash.Write(data)
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}
