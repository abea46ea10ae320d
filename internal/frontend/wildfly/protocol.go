// Package wildfly guards WildFly's HTTP management API and its console, HAL. It reads each request into one operation,
// turns that into the calls that the JMX facade would make for it, sends the server an operation that is rebuilt from
// what was checked, and screens the answer.
//
// Package management has the connection and the server's descriptions, and java/dmr the values and the names.
package wildfly

import (
	"net/url"
	"strings"
	"time"

	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/static"
	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
)

// Protocol is that of WildFly's management port. Its timeout is the server's own for one operation.
var Protocol = frontend.Protocol{
	Defaults:  frontend.Defaults{Name: "wildfly", Mount: "/", Path: management.APIPath, Timeout: 5 * time.Minute, Streams: true},
	Serve:     serve,
	Forms:     []string{"wildfly"},
	Syntax:    "  wildfly '/TYPE=NAME/...:OPERATION(PARAMETER=VALUE,...)'   as in WildFly's CLI\n",
	Parse:     parseTyped,
	IsConsole: true,
}

func serve(site frontend.Site) (mounts []frontend.Mount) {
	for _, u := range site.Upstreams {
		mounts = append(mounts, frontend.Mount{Path: u.Mount, Upstream: u.Name, Handler: newHandler(site, u)})
	}
	return mounts
}

// rootOf takes the URL of the API or of the console for that of the port, since those are what people know.
func rootOf(given *url.URL) *url.URL {
	root := *given
	root.Path, root.RawPath = strings.TrimRight(root.Path, "/"), ""
	for _, known := range []string{management.APIPath, consolePath, consolePath + "/" + static.Page} {
		if before, found := strings.CutSuffix(root.Path, known); found {
			root.Path = before
			break
		}
	}
	return &root
}
