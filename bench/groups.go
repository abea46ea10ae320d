package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"

	"github.com/aclguard/aclguard/bench/internal/meter"
)

// The decision that is timed reaches resource groups only through this method, in this file.
const (
	groupsSource = "../acl/shortcut.go"
	groupsSwitch = "p.hasGroups()"
)

// resourceGroups compares the engine with a build of it from which the compiler has dropped resource groups.
func (r *run) resourceGroups() error {
	r.heading("Resource groups: one decision by name")
	overlay, err := r.overlayWithoutGroups()
	if err != nil {
		return err
	}
	with, without := filepath.Join(r.scratch, "decider-a"), filepath.Join(r.scratch, "decider-b")
	// Without this, dropping code would also move every later function across cache lines.
	const aligned, program = "-ldflags=-funcalign=64", "./internal/decider"
	if err := errors.Join(r.build(".", with, aligned, program), r.build(".", without, aligned, "-overlay", overlay, program)); err != nil {
		return err
	}
	closely := *r
	closely.rounds *= 8 // the difference sought is smaller than the noise of a few rounds
	costs, err := closely.interleave(r.asking(without), r.asking(with))
	if err != nil {
		return err
	}
	r.note("feature compiled out", costs[0].Median(), "ns")
	r.note("no group defined", costs[1].Median(), "ns")
	// The slack is for the noise between two builds.
	r.check("no group defined / compiled out", costs[1].Over(costs[0]), "x", atMost(1.05))
	return nil
}

func (r *run) overlayWithoutGroups() (string, error) {
	source, err := os.ReadFile(groupsSource)
	if err != nil {
		return "", err
	}
	if !bytes.Contains(source, []byte(groupsSwitch)) {
		return "", fmt.Errorf("%s no longer has %q; update groupsSwitch", groupsSource, groupsSwitch)
	}
	patched := filepath.Join(r.scratch, "patched.go")
	if err := os.WriteFile(patched, bytes.ReplaceAll(source, []byte(groupsSwitch), []byte("false")), 0o600); err != nil {
		return "", err
	}
	return r.overlay(groupsSource, patched)
}

// asking is the trial that runs a build of internal/decider.
func (r *run) asking(decider string) meter.Trial {
	return func() (float64, error) {
		output, err := exec.CommandContext(r.ctx, decider).CombinedOutput()
		if err != nil {
			return 0, fmt.Errorf("%w: %s", err, output)
		}
		return strconv.ParseFloat(string(bytes.TrimSpace(output)), 64)
	}
}
