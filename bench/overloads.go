package main

import (
	"errors"
	"fmt"
	"testing/fstest"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/bench/internal/meter"
)

func (r *run) overloads() error {
	for _, count := range []int{50, 3_000} {
		r.heading("One method with %d overloads, and with %d", count, 10*count)
		small, smallErr := overloadTrials(count)
		large, largeErr := overloadTrials(10 * count)
		if err := errors.Join(smallErr, largeErr); err != nil {
			return err
		}
		costs, err := r.interleave(append(small, large...)...)
		if err != nil {
			return err
		}
		for i, work := range []string{"loading", "deciding under every signature"} {
			few, many := costs[i], costs[len(small)+i]
			r.note(fmt.Sprint(work, ", ", count), few.Median()/microsecond, "µs")
			r.note(fmt.Sprint(work, ", ", 10*count), many.Median()/microsecond, "µs")
			// Quadratic work would give 100. The slack is for tables that outgrow the processor's caches.
			r.check(fmt.Sprint(work, ", ", 10*count, " / ", count), many.Over(few), "x", atMost(15))
		}
	}
	return nil
}

// overloadTrials load a file, and decide a call whose signature is not known, which must pass under each in the file.
func overloadTrials(count int) ([]meter.Trial, error) {
	text := []byte("run = operator\n")
	for i := range count {
		text = fmt.Appendf(text, "run(org.example.Job%05d) = operator\n", i)
	}
	folder := fstest.MapFS{"jmx.acl.cfg": {Data: text}}
	policy, loadErr := acl.Load(folder)
	target, targetErr := acl.MBean("org.example:type=Scheduler")
	subject, call := acl.Subject{Roles: []string{"operator"}}, acl.Call{Target: target, Method: "run", Args: []acl.Arg{acl.Text("nightly")}}
	load := func() error {
		_, err := acl.Load(folder)
		return err
	}
	decide := func() error {
		if d := policy.Decide(subject, call); !d.Allowed {
			return fmt.Errorf("%s is denied: %s", call, d.Reason)
		}
		return nil
	}
	return []meter.Trial{meter.Loop(1, load), meter.Loop(1, decide)}, errors.Join(loadErr, targetErr)
}
