package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/aclguard/aclguard/bench/internal/meter"
	"github.com/aclguard/aclguard/bench/internal/server"
	"github.com/aclguard/aclguard/bench/internal/traffic"
)

const (
	scrapedQueues = 3_000
	// scrapers is the number of aclguards, of which each gives one figure for a first request and one for a later one.
	scrapers = 5
)

// scrape is a request about all queues, with its targets. A nil target only notes the figure.
type scrape struct {
	label        string
	request      traffic.Request
	again, later *target
}

func scrapes() []scrape {
	const (
		queues = "org.apache.activemq:type=Broker,brokerName=*,destinationType=Queue,destinationName=*"
		four   = `,"attribute":["QueueSize","ConsumerCount","EnqueueCount","DequeueCount"]`
	)
	asTelegraf := func(pattern, attributes string) traffic.Request {
		return traffic.Post(fmt.Appendf(nil, `[{"type":"read","mbean":%q%s,"config":{"ignoreErrors":true}}]`, pattern, attributes), scrapedQueues)
	}
	return []scrape{
		{"Four attributes of every queue", asTelegraf(queues, four), new(atMost(1.5)), new(atMost(2))},
		{"Four attributes of the whole domain", asTelegraf("org.apache.activemq:*", four), new(atMost(1.5)), new(atMost(2))},
		{"All attributes of every queue", asTelegraf(queues, ""), new(atMost(1.5)), nil},
		{"list", traffic.Post([]byte(`{"type":"list"}`), scrapedQueues).Counting(`"QueueSize":`), new(atMost(1.2)), nil},
	}
}

// comparison has the figures of one request, asked directly and through aclguard in turn.
type comparison struct{ directWall, guardedWall, directCPU, guardedCPU meter.Series }

// add asks both once. Which goes first alternates.
func (c *comparison) add(jvm *server.Process, guard proxy, request traffic.Request) error {
	turns := []func() error{
		func() error { return timed(&c.directWall, &c.directCPU, request, jvm) },
		func() error { return timed(&c.guardedWall, &c.guardedCPU, request, guard.Process, jvm) },
	}
	first := len(c.directWall) % 2
	if err := turns[first](); err != nil {
		return err
	}
	return turns[1-first]()
}

// timed sends a request to the first process, on a new connection. It adds the wall time, and the CPU time of all of them.
func timed(wall, cpu *meter.Series, request traffic.Request, processes ...*server.Process) error {
	conn, err := traffic.Dial(processes[0].Address)
	if err != nil {
		return err
	}
	defer conn.Close()
	total := func() (sum time.Duration) {
		for _, p := range processes {
			spent, _ := meter.CPU(p.PID()) // if it has ended, the request fails
			sum += spent
		}
		return sum
	}
	before, start := total(), time.Now()
	if err := conn.Send(request); err != nil {
		return fmt.Errorf("%s: %w", processes[0].Name, err)
	}
	*wall, *cpu = append(*wall, float64(time.Since(start))), append(*cpu, float64(total()-before))
	return nil
}

func (r *run) compare(label string, c *comparison, t *target) {
	if ratio := c.guardedWall.Over(c.directWall); t == nil {
		r.note(label, ratio, "x")
	} else {
		r.check(label, ratio, "x", *t)
	}
	r.note("  in CPU time, of the JVM and aclguard together", c.guardedCPU.Over(c.directCPU), "x")
}

func (r *run) patterns() error {
	return r.withRealAgent(scrapedQueues, func(jvm *server.Process, guards []proxy) error {
		all := scrapes()
		first, again, later := make([]comparison, len(all)), make([]comparison, len(all)), make([]comparison, len(all))
		each := func(figures []comparison, guards []proxy) error {
			for i, s := range all {
				for _, guard := range guards {
					if err := figures[i].add(jvm, guard, s.request); err != nil {
						return err
					}
				}
			}
			return nil
		}
		const warmUp = 20 // for the JVM's compiler
		if err := each(make([]comparison, len(all)), slices.Repeat(guards[:1], warmUp)); err != nil {
			return err
		} else if err := each(first, guards[1:]); err != nil {
			return err
		} else if err := each(again, slices.Repeat(guards[1:2], r.rounds)); err != nil {
			return err
		}
		select {
		case <-time.After(time.Minute + time.Second):
		case <-r.ctx.Done():
		}
		if err := each(later, guards[1:]); err != nil {
			return err
		}
		for i, s := range all {
			r.heading("%s, for 3,000 queues with %s: wall time over the agent's own", s.label, r.policyName())
			r.note("the agent, asked directly", again[i].directWall.Median()/millisecond, "ms")
			r.compare("through aclguard", &again[i], s.again)
			r.compare("a minute later", &later[i], s.later)
			r.compare("the very first time", &first[i], nil)
		}
		return nil
	}, slices.Repeat([]starter{r.aclguard}, 1+scrapers)...)
}
