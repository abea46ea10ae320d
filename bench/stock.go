package main

import (
	"errors"
	"runtime/debug"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/bench/internal/meter"
	"github.com/aclguard/aclguard/bench/internal/model"
	"github.com/aclguard/aclguard/bench/internal/peers"
	"github.com/aclguard/aclguard/bench/internal/stock"
	"github.com/aclguard/aclguard/internal/authz"
)

// stockDecisions measures the default policy, with its groups.
func (r *run) stockDecisions() error {
	defer debug.SetGCPercent(debug.SetGCPercent(peersGCPercent))
	policy, err := stock.Load()
	if err != nil {
		return err
	}
	ours, questions := model.NewAclguard(policy.Policy), stock.Questions()
	casbin, casbinErr := peers.NewStockCasbin(policy)
	cedar, cedarErr := peers.NewStockCedar(policy)
	opa, opaErr := peers.NewStockOPA(policy)
	if err := errors.Join(casbinErr, cedarErr, opaErr); err != nil {
		return err
	}
	// asking makes an engine of another way to put a question to aclguard.
	asking := func(prepare func(s acl.Subject, c acl.Call, expected bool) func() (bool, error)) model.Engine {
		return model.EngineFunc(func(q model.Question) (func() (bool, error), error) {
			s, c, err := ours.Input(q)
			return prepare(s, c, q.Allowed), err
		})
	}
	served := asking(func(s acl.Subject, c acl.Call, _ bool) func() (bool, error) {
		evaluator := authz.NewEvaluator(policy.Set, s)
		return func() (bool, error) { return evaluator.Permits(c), nil }
	})
	first := asking(func(s acl.Subject, c acl.Call, _ bool) func() (bool, error) {
		return func() (_ bool, err error) {
			c.Target, err = acl.MBean(c.Target.String())
			return ours.Policy.Decide(s, c).Allowed, err
		}
	})
	addressing := asking(func(s acl.Subject, c acl.Call, expected bool) func() (bool, error) {
		return func() (bool, error) { return ours.Policy.CanAddress(s, c) == expected, nil } // nothing is hidden
	})
	screening := asking(func(s acl.Subject, c acl.Call, expected bool) func() (bool, error) {
		seesAll := s.Roles[0] == stock.Tiers[len(stock.Tiers)-1]
		return func() (bool, error) { return (ours.Policy.Screen(s, c).Empty() == seesAll) == expected, nil }
	})

	r.heading("One decision under the default policy: %d questions, %d rules, %d groups", len(questions), len(policy.Lines), len(policy.Groups))
	var trials []meter.Trial
	for _, engine := range []model.Engine{ours, casbin, cedar, opa, served, first, addressing, screening} {
		trials = append(trials, deciding(engine, questions))
	}
	costs, err := r.interleave(trials...)
	if err != nil {
		return err
	}
	for i, label := range []string{"aclguard", "Casbin", "cedar-go", "OPA", "aclguard as the server asks, with the regex budget",
		"aclguard on a new MBean, with parsing its name", "aclguard: is it hidden?", "aclguard: what must the answer leave out?"} {
		r.note(label, costs[i].Median(), "ns")
	}
	best := fastest(costs[1:4])
	r.check("fastest peer / aclguard", best.Over(costs[0]), "x", atLeast(30))
	r.check("fastest peer / aclguard as the server asks", best.Over(costs[4]), "x", atLeast(30))
	return errors.Join(r.checkAllocations("aclguard", ours, questions), r.checkAllocations("aclguard as the server asks", served, questions))
}
