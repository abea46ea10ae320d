// Package hawtio guards a whole web console that is built on Hawtio, such as ActiveMQ Artemis's.
//
// The console's agent is left to package jolokia. Of the rest, only files that are known to be static are fetched.
// The questions about the user are answered here, and every other path is closed.
package hawtio

import (
	"strings"

	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/jolokia"
	"github.com/aclguard/aclguard/internal/frontend/static"
)

// Protocol is a Hawtio console's. It has no default mount, so a console is served at the path of its URL.
var Protocol = frontend.Protocol{
	Defaults:  frontend.Defaults{Name: "hawtio", Timeout: jolokia.Protocol.Timeout},
	Serve:     serve,
	IsConsole: true,
	Embeds:    jolokia.Protocol.Name,
	Embedded:  agentOf,
}

func serve(site frontend.Site) (mounts []frontend.Mount) {
	for _, u := range site.Upstreams {
		mounts = append(mounts, frontend.Mount{Path: u.Mount, Upstream: u.Name, Handler: newConsole(site, u)})
	}
	return mounts
}

const agentPath = "/jolokia"

// agentOf returns a console's Jolokia agent. The commands take an agent's own URL too, which is left as it is.
func agentOf(u frontend.Upstream) frontend.Upstream {
	u.Mount = strings.TrimSuffix(u.Mount, "/") + agentPath
	if !strings.HasSuffix(strings.TrimRight(u.URL.Path, "/"), agentPath) {
		u.URL = static.Below(u.URL, agentPath)
	}
	if !u.HasOrigin {
		u.Transport = newOriginFinder(u.Transport, u.URL)
	}
	return u
}
