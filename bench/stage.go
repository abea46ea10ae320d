package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"

	"github.com/aclguard/aclguard/bench/internal/agent"
	"github.com/aclguard/aclguard/bench/internal/server"
	"github.com/aclguard/aclguard/bench/internal/traffic"
)

const connections = 32

type starter func(server.Site) (*server.Process, error)

// proxy is a running proxy with the connections to it.
type proxy struct {
	*server.Process
	clients traffic.Clients
}

// withProxies starts the stand-in agent and fresh proxies in front of it, and ends them all after use.
func (r *run) withProxies(use func([]proxy) error, starters ...starter) error {
	upstream := httptest.NewServer(http.HandlerFunc(agent.Serve))
	defer upstream.Close()
	return r.withProxiesTo(upstream.Listener.Addr().String(), use, starters...)
}

// withRealAgent is withProxies for a JVM that has some queues. use can ask that directly too, with traffic.Dial.
func (r *run) withRealAgent(queues int, use func(jvm *server.Process, proxies []proxy) error, starters ...starter) error {
	dir, err := os.MkdirTemp(r.scratch, "jvm")
	if err != nil {
		return err
	}
	jvm, err := server.Jolokia(server.Site{Context: r.ctx, Dir: dir}, queues)
	if err != nil {
		return err
	}
	defer jvm.Stop()
	return r.withProxiesTo(jvm.Address, func(proxies []proxy) error { return use(jvm, proxies) }, starters...)
}

func (r *run) withProxiesTo(upstream string, use func([]proxy) error, starters ...starter) error {
	if err := r.buildAclguard(); err != nil {
		return err
	}
	var proxies []proxy
	for _, start := range starters {
		dir, err := os.MkdirTemp(r.scratch, "proxy")
		if err != nil {
			return err
		}
		process, err := start(server.Site{Context: r.ctx, Dir: dir, Agent: upstream})
		if err != nil {
			return err
		}
		defer process.Stop()
		p := proxy{Process: process}
		if p.clients, err = traffic.DialMany(process.Address, connections); err != nil {
			return err
		}
		defer p.clients.Close()
		// This signs in, and uses each connection before it can time out.
		for _, conn := range p.clients {
			if err := conn.Send(oneRead); err != nil {
				return err
			}
		}
		proxies = append(proxies, p)
	}
	return use(proxies)
}

var oneRead = traffic.Reads(agent.Queue(0))

// aclguard is the starter with the policy that policyName names.
func (r *run) aclguard(site server.Site) (*server.Process, error) {
	return server.Aclguard(site, r.binary, r.aclSet)
}

func (r *run) buildAclguard() error {
	if r.binary != "" {
		return nil
	}
	r.binary = filepath.Join(r.scratch, "aclguard")
	return r.build("..", r.binary, "./cmd/aclguard")
}

func (r *run) policyName() string {
	if r.aclSet == "" {
		return "the default policy"
	}
	return filepath.Base(r.aclSet)
}
