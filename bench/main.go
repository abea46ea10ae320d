// Command bench measures aclguard against its speed targets, and exits with 1 if one is missed.
// Run it from this folder, on Linux. docs/performance.md describes the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"syscall"
	"time"
)

const timeLimit = 30 * time.Minute

type section struct {
	name    string
	measure func(*run) error
}

var sections = []section{
	{"decide", (*run).stockDecisions},
	{"rules", (*run).decisions},
	{"groups", (*run).resourceGroups},
	{"scale", (*run).scale},
	{"overloads", (*run).overloads},
	{"proxy", (*run).forwarding},
	{"jvm", (*run).forwardingToJVM},
	{"patterns", (*run).patterns},
	{"memory", (*run).steadyLoad},
	{"bulk", (*run).bulks},
	{"growth", (*run).growth},
}

// run is what the sections share.
type run struct {
	report
	ctx     context.Context // ends the processes that a section has started
	rounds  int
	aclSet  string
	scratch string
	binary  string // aclguard, once it is built
}

func main() {
	r := &run{report: report{out: os.Stdout}}
	flag.IntVar(&r.rounds, "rounds", 15, "interleaved rounds in each comparison")
	flag.StringVar(&r.aclSet, "acl", "", "`folder` of ACL files for the proxy, in place of the default policy")
	profile := flag.Bool("profile", false, "only write a CPU profile of guarded reads to cpu.prof")
	flag.Usage = usage
	flag.Parse()
	chosen := slices.DeleteFunc(slices.Clone(sections), func(s section) bool {
		return flag.NArg() > 0 && !slices.Contains(flag.Args(), s.name)
	})
	if len(chosen) < flag.NArg() || r.rounds < 1 {
		usage()
		os.Exit(2)
	}
	if *profile {
		chosen = []section{{"profile", (*run).profile}}
	}
	if err := r.measure(chosen); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(2)
	}
	if !*profile && !r.summarise() {
		os.Exit(1)
	}
}

func usage() {
	fmt.Fprint(os.Stderr, "Usage: go run . [flags]")
	for _, s := range sections {
		fmt.Fprintf(os.Stderr, " [%s]", s.name)
	}
	fmt.Fprintln(os.Stderr)
	flag.PrintDefaults()
}

func (r *run) measure(chosen []section) (err error) {
	if _, err := os.Stat(groupsSource); err != nil {
		return errors.New("run this in the bench folder of a clone, as it builds aclguard from the source")
	}
	if r.scratch, err = os.MkdirTemp("", "aclguard-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(r.scratch)
	interruptible, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	ctx, cancel := context.WithTimeout(interruptible, timeLimit)
	defer cancel()
	r.ctx = ctx

	r.describeMachine()
	for _, s := range chosen {
		if err := s.measure(r); ctx.Err() != nil {
			return context.Cause(ctx)
		} else if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return nil
}

// build compiles a program as a release is compiled. dir is in the program's module.
func (r *run) build(dir, binary string, args ...string) error {
	cmd := exec.CommandContext(r.ctx, "go", append([]string{"build", "-trimpath", "-ldflags=-s -w", "-o", binary}, args...)...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "CGO_ENABLED=0")
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, output)
	}
	return nil
}
