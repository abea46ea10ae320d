package cli

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/pflag"

	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/frontend/protocols"
	"github.com/aclguard/aclguard/proxy"
)

func init() {
	register(command{name: "serve", summary: "guard Jolokia agents and HTTP endpoints, as a reverse proxy", setup: setupServe, help: `
Usage: aclguard serve [--etc DIR] --upstream URL [flags]

Signs callers in, checks each call against the policy folder and forwards what it allows.
Edits to the policy apply at once. SIGHUP reads it again; SIGTERM finishes what is in flight.

Each flag is also a key in DIR/aclguard.cfg and a variable: --audit-log is audit-log and
ACLGUARD_AUDIT_LOG. A flag beats a variable, which beats the file. The secrets upstream-password
and upstream-token have no flag. Several upstreams (upstream.NAME.url) and realms go in the file.

Before a Karaf, name its etc with --karaf-etc, and keep aclguard's own files outside it.

Examples:
  aclguard serve --etc my-etc --karaf-etc /opt/karaf/etc --upstream http://127.0.0.1:8778/jolokia
  aclguard serve --upstream http://127.0.0.1:9090 --protocol http
  aclguard serve --upstream http://127.0.0.1:8161/api/jolokia --upstream-user admin \
      --upstream-password-file agent.txt --listen :8443 --tls-cert cert.pem --tls-key key.pem`})
}

func setupServe(flags *pflag.FlagSet) action {
	var folder policyFlags
	flags.StringVar(&folder.etc, "etc", "", "the policy folder `DIR` (default: $ACLGUARD_ETC, else etc)")
	for _, f := range config.Flags(protocols.Defaults()) {
		switch {
		case f.IsSwitch():
			flags.Bool(f.Name, f.Default == "true", f.Usage)
		case f.IsList():
			flags.StringArray(f.Name, nil, f.Usage)
		default:
			flags.String(f.Name, f.Default, f.Usage)
		}
	}
	return func(term *terminal, args []string) error {
		if len(args) > 0 {
			// Not quoted: it may be a URL with a password.
			return usageErrorf("serve takes only flags, such as --upstream URL and --shadow=false")
		}
		return serve(proxy.Config{Dir: folder.dir(term), Settings: givenSettings(flags), Environ: term.environ, Version: term.version})
	}
}

// givenSettings leaves out the flags that were not given, whose defaults must not beat the file.
func givenSettings(flags *pflag.FlagSet) map[string]string {
	given := map[string]string{}
	flags.Visit(func(f *pflag.Flag) {
		given[f.Name] = f.Value.String()
		if list, ok := f.Value.(pflag.SliceValue); ok {
			given[f.Name] = strings.Join(list.GetSlice(), ",")
		}
	})
	delete(given, "etc")
	return given
}

// heapFloor is counted as live but never touched. The real heap is so small that
// the collector would run every few hundred requests, and a higher GOGC would
// also multiply the peak of a large one.
const heapFloor = 3 << 20

func serve(config proxy.Config) error {
	defer runtime.KeepAlive(make([]byte, heapFloor))
	// A log's reader that goes away must fail the write, not end the process.
	signal.Ignore(syscall.SIGPIPE)
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	server, err := proxy.Listen(config)
	if err != nil {
		return err
	}
	// The rest is for the program's text, and for what the collector has yet to catch up with.
	if limit := server.MaxMemory(); limit != debug.SetMemoryLimit(-1) {
		debug.SetMemoryLimit(min(limit/10*9, debug.SetMemoryLimit(-1)))
	}
	go func() {
		for range hangups {
			server.Reload() // the server logs what is wrong
		}
	}()
	return server.Serve(ctx)
}
