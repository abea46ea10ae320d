package server

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

// Both only forward: no login, no log, no compression, and kept connections on either side.
const (
	caddyConfig = `{
  "admin": {"disabled": true, "config": {"persist": false}},
  "apps": {"http": {"servers": {"bench": {
    "listen": [%q],
    "automatic_https": {"disable": true},
    "routes": [{"handle": [{
      "handler": "reverse_proxy",
      "upstreams": [{"dial": %q}],
      "transport": {"protocol": "http", "compression": false, "keep_alive": {"max_idle_conns_per_host": 128}}
    }]}]
  }}}}
}`
	nginxConfig = `daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
events {}
http {
  access_log off;
  client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
  keepalive_requests 100000000;
  server {
    listen %s;
    location / { proxy_pass http://agent; proxy_http_version 1.1; proxy_set_header Connection ""; }
  }
  upstream agent { server %s; keepalive 128; keepalive_requests 100000000; }
}`
)

// Caddy starts the installed Caddy.
func Caddy(s Site) (*Process, error) {
	return s.forwarder("caddy", "version", caddyConfig, "run", "--config", "config.json")
}

// BufferingCaddy reads a request's body before it forwards it, as nginx and aclguard do. Otherwise it loses some of the
// answers of an agent that sends its headers ahead of its body, as the real one does.
func BufferingCaddy(s Site) (*Process, error) {
	config := strings.Replace(caddyConfig, `"upstreams"`, `"buffer_requests": true, "upstreams"`, 1)
	return s.forwarder("caddy", "version", config, "run", "--config", "config.json")
}

// Nginx starts the installed nginx.
func Nginx(s Site) (*Process, error) {
	return s.forwarder("nginx", "-v", nginxConfig, "-e", "stderr", "-p", s.Dir, "-c", "nginx.conf")
}

var versionNumber = regexp.MustCompile(`\d+\.\d+\.\d+`)

// forwarder writes the configuration to the file that the last argument names.
func (s Site) forwarder(name, versionArg, config string, args ...string) (*Process, error) {
	program, err := exec.LookPath(name)
	if err != nil {
		if program, err = exec.LookPath("/usr/sbin/" + name); err != nil {
			return nil, fmt.Errorf("%s is not installed; Debian's package has the same name", name)
		}
	}
	version, err := exec.CommandContext(s.Context, program, versionArg).CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", name, versionArg, err)
	}
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	if err := os.WriteFile(filepath.Join(s.Dir, args[len(args)-1]), fmt.Appendf(nil, config, address, s.Agent), 0o600); err != nil {
		return nil, err
	}
	return s.start(name+" "+string(versionNumber.Find(version)), address, program, args...)
}
