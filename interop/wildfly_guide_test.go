//go:build interop

package interop

import (
	"cmp"
	"flag"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aclguard/aclguard/interop/harness"
)

var halPicture = flag.String("hal-picture", "", "where to keep the picture for docs/wildfly-guide.md")

func TestWildFlyGuideAndItsConsoleInChromium(t *testing.T) {
	server := harness.SharedWildFly(t)
	g := readGuide(t, "wildfly-guide.md", 5)
	g.environ = append(g.environ, "WILDFLY_PASSWORD="+harness.WildFlyPassword)
	g.run(t, g.steps[0])
	g.run(t, g.steps[1])
	if out := g.run(t, g.steps[2]+" || true"); !strings.HasPrefix(out, "DENIED") {
		t.Errorf("check: %s", out)
	}
	g.start(t, strings.ReplaceAll(g.steps[3], "http://127.0.0.1:9990", server.URL)).AwaitPort(g.addr("8080"))
	allowed, denied, _ := strings.Cut(g.steps[4], "\n")
	for command, want := range map[string]string{allowed: `"INFO"`, denied: "Permission denied"} {
		if got := g.run(t, command); !strings.Contains(got, want) {
			t.Errorf("%s: %s", command, got)
		}
	}

	harness.Write(t, g.dir, harness.Files{"shop.war": webArchive("the shop", 1)})
	account := server.As(t, harness.WildFlyAccount)
	t.Cleanup(func() { manage(t, account, cli(t, "/deployment=shop.war:remove")) })
	picture := cmp.Or(*halPicture, filepath.Join(g.dir, "hal.png"))
	for _, user := range []string{"mo", "dee", "mia"} {
		harness.Run(t, harness.Node(t, "wildfly/hal.mjs", "http://"+g.addr("8080"), user, "change-me-now", filepath.Join(g.dir, "shop.war"), picture))
	}
	if page := (harness.Client{URL: server.WebURL}).Get(t, "/shop/"); page.Body != "the shop" {
		t.Errorf("the deployment serves %s", page)
	}
	if level := mustManage(t, account, rootLogger+":read-attribute(name=level)"); level.Text != "INFO" {
		t.Errorf("the level is %s", level)
	}
}
