package server

import (
	"errors"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"

	"github.com/aclguard/aclguard/bench/internal/agent"
	"github.com/aclguard/aclguard/bench/internal/traffic"
)

// Jolokia starts a JVM with the real agent and some queues of 12 attributes, named by agent.Queue. It runs in the bench
// folder, and takes the agent that interop/fetch.sh has fetched.
func Jolokia(s Site, queues int) (*Process, error) {
	jar, jarErr := filepath.Abs("../interop/.cache/maven/agent/jolokia-agent.jar")
	source, sourceErr := filepath.Abs("testdata/Queues.java")
	_, javaErr := exec.LookPath("java")
	address, err := freeAddress()
	if err := errors.Join(jarErr, sourceErr, javaErr, err); err != nil {
		return nil, err
	}
	host, port, _ := net.SplitHostPort(address)
	// Without nodelay the JDK's HTTP server adds 40 ms to each answer.
	p, err := s.start("Jolokia 2.6.0", address, "java", "-Xmx1g", "-XX:+UseSerialGC", "-Dsun.net.httpserver.nodelay=true",
		"-javaagent:"+jar+"=host="+host+",port="+port+",discoveryEnabled=false,executor=cached,backlog=512", source, strconv.Itoa(queues))
	if err != nil {
		return nil, fmt.Errorf("%w\ninterop/fetch.sh installs Java and the agent", err)
	}
	if err := p.await(traffic.Reads(agent.Queue(queues - 1))); err != nil {
		p.Stop()
		return nil, fmt.Errorf("%s has not registered its queues: %w", p.Name, err)
	}
	return p, nil
}

// await repeats a request until it is answered, because the agent listens before the program's main has run.
func (p *Process) await(request traffic.Request) error {
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(200 * time.Millisecond) {
		conn, err := traffic.Dial(p.Address)
		if err != nil {
			return err
		}
		err = conn.Send(request)
		if conn.Close(); err == nil || time.Now().After(deadline) {
			return err
		}
	}
}
