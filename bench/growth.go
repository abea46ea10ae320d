package main

import (
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/bench/internal/agent"
	"github.com/aclguard/aclguard/bench/internal/meter"
	"github.com/aclguard/aclguard/bench/internal/server"
	"github.com/aclguard/aclguard/etc"
	"github.com/aclguard/aclguard/internal/testutil/growth"
)

var growthVariants = flag.Bool("variants", false, "in the growth section, also measure the other shapes of policy")

func (r *run) growth() error {
	const mostRounds = 5 // a round takes seconds
	r.heading("The tools, on the default policy with more and more added")
	if err := r.buildAclguard(); err != nil {
		return err
	}
	cases := growth.Headline
	if *growthVariants {
		cases = slices.Concat(cases, growth.Variants)
	}
	for _, c := range cases {
		costs, err := meter.Interleave(min(r.rounds, mostRounds), r.working(c, c.Size), r.working(c, 10*c.Size))
		if err != nil {
			return fmt.Errorf("%s: %w", c.Name, err)
		}
		r.check(c.Name, costs[1].Over(costs[0]), "x", atMost(12)) // the slack that a bulk has
		r.note(fmt.Sprint("  with ", c.Size), costs[0].Median()/millisecond, "ms")
		r.note(fmt.Sprint("  with ", 10*c.Size), costs[1].Median()/millisecond, "ms")
	}
	return nil
}

// working is the trial that does a case's work on fresh folders, since a grant changes them.
func (r *run) working(c growth.Case, size int) meter.Trial {
	return func() (float64, error) {
		dir, err := os.MkdirTemp(r.scratch, "growth")
		if err != nil {
			return 0, err
		}
		defer os.RemoveAll(dir)
		if err := c.Write(dir, etc.Default(), size); err != nil {
			return 0, err
		}
		work := r.runCommand
		if c.Args == nil {
			work = r.askServer
		}
		cost, output, err := work(c, dir)
		if err == nil && !strings.Contains(output, c.Shows) {
			err = fmt.Errorf("the output lacks %q:\n%.2000s", c.Shows, output)
		}
		return cost, err
	}
}

func (r *run) runCommand(c growth.Case, dir string) (cost float64, output string, err error) {
	cmd := exec.CommandContext(r.ctx, r.binary, c.Args...)
	cmd.Dir, cmd.Env = dir, []string{}
	text, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != c.Exit {
		return 0, "", fmt.Errorf("want exit code %d, got %d (%v):\n%.2000s", c.Exit, cmd.ProcessState.ExitCode(), err, text)
	}
	return float64(cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()), string(text), nil
}

func (r *run) askServer(c growth.Case, dir string) (cost float64, answer string, err error) {
	upstream := httptest.NewServer(http.HandlerFunc(agent.Serve))
	defer upstream.Close()
	process, err := server.AclguardOn(server.Site{Context: r.ctx, Dir: dir, Agent: upstream.Listener.Addr().String()}, r.binary, filepath.Join(dir, "old"))
	if err != nil {
		return 0, "", err
	}
	defer process.Stop()
	cost, err = meter.Spent(process.PID(), func() (operations int, err error) {
		answer, err = c.Ask(process.Address)
		return 1, err
	})
	return cost, answer, err
}
