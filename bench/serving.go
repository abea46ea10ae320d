package main

import (
	"fmt"
	"time"

	"github.com/aclguard/aclguard/bench/internal/meter"
	"github.com/aclguard/aclguard/bench/internal/server"
	"github.com/aclguard/aclguard/bench/internal/traffic"
)

// sending is the trial that finds the proxy's CPU for each of count reads.
func (p proxy) sending(count int, interval time.Duration) meter.Trial {
	return func() (float64, error) {
		return meter.Spent(p.PID(), func() (int, error) {
			if err := p.clients.Send(oneRead, count, interval); err != nil {
				return 0, fmt.Errorf("%s: %w", p.Name, err)
			}
			return count, nil
		})
	}
}

func (r *run) forwarding() error {
	r.heading("One small read from the stand-in agent, as fast as %d connections can ask", connections)
	return r.withProxies(r.compareReads, server.Caddy, server.Nginx, r.aclguard)
}

func (r *run) forwardingToJVM() error {
	r.heading("One small read from the real agent, as fast as %d connections can ask", connections)
	return r.withRealAgent(100, func(_ *server.Process, proxies []proxy) error {
		const warmUp = 15_000 // for the JVM's compiler
		if err := proxies[1].clients.Send(oneRead, warmUp, 0); err != nil {
			return err
		}
		return r.compareReads(proxies)
	}, server.BufferingCaddy, server.Nginx, r.aclguard)
}

// compareReads takes Caddy, nginx and aclguard.
func (r *run) compareReads(proxies []proxy) error {
	const readsPerRound = 5_000
	var trials []meter.Trial
	for _, p := range proxies {
		trials = append(trials, p.sending(readsPerRound, 0))
	}
	costs, err := r.interleave(trials...)
	if err != nil {
		return err
	}
	for i, label := range []string{"forwarding", "forwarding", "guarding with " + r.policyName()} {
		r.note(proxies[i].Name+", "+label, costs[i].Median()/microsecond, "µs")
	}
	caddy, nginx, ours := costs[0], costs[1], costs[2]
	r.check("aclguard / Caddy", ours.Over(caddy), "x", atMost(0.7))
	r.note("aclguard / nginx", ours.Over(nginx), "x")
	return nil
}

// steadyLoad is the case in which a proxy sleeps between requests, and so pays for waking up.
func (r *run) steadyLoad() error {
	const rate = 1_000
	r.heading("1,000 reads a second, in turns of one second, with %s", r.policyName())
	return r.withProxies(func(proxies []proxy) error {
		var trials []meter.Trial
		for _, p := range proxies {
			trials = append(trials, p.sending(rate, time.Second/rate))
		}
		costs, err := r.interleave(trials...)
		if err != nil {
			return err
		}
		for i, p := range proxies {
			r.note(p.Name+", one read", costs[i].Median()/microsecond, "µs")
		}
		r.check("aclguard / Caddy", costs[2].Over(costs[0]), "x", atMost(1))
		r.note("aclguard / nginx", costs[2].Over(costs[1]), "x")
		peak, err := proxies[2].PeakResident()
		if err != nil {
			return err
		}
		r.check("aclguard, peak resident memory", peak/megabyte, "MB", under(40))
		return nil
	}, server.Caddy, server.Nginx, r.aclguard)
}

func (r *run) bulks() error {
	for _, known := range []bool{true, false} {
		state := "known from the bulk before"
		if !known {
			state = "never seen before"
		}
		r.heading("A bulk that reads as many MBeans as it has entries, %s", state)
		err := r.withProxies(func(proxies []proxy) error {
			costs, err := r.interleave(proxies[0].bulk(1_000, known), proxies[1].bulk(10_000, known))
			if err != nil {
				return err
			}
			r.note("1,000 entries", costs[0].Median()/millisecond, "ms")
			r.note("10,000 entries", costs[1].Median()/millisecond, "ms")
			r.check("10,000 / 1,000", costs[1].Over(costs[0]), "x", atMost(12))
			return nil
		}, r.aclguard, r.aclguard)
		if err != nil {
			return err
		}
	}
	return nil
}

// bulk is the trial that finds the proxy's CPU for one bulk. Either size sends as many entries in a round.
func (p proxy) bulk(entries int, known bool) meter.Trial {
	const entriesPerRound = 30_000
	generation := 0
	next := func() traffic.Request {
		if !known {
			generation++
		}
		queues := make([]string, entries)
		for i := range queues {
			queues[i] = fmt.Sprintf("orders.%04d.%05d", generation, i)
		}
		return traffic.Reads(queues...)
	}
	return func() (float64, error) {
		conn := p.clients[0]
		if err := conn.Send(next()); err != nil { // known MBeans may have expired since the last round
			return 0, err
		}
		return meter.Spent(p.PID(), func() (sent int, err error) {
			for ; err == nil && sent < entriesPerRound/entries; sent++ {
				err = conn.Send(next())
			}
			return sent, err
		})
	}
}
