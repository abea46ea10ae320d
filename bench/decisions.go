package main

import (
	"cmp"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/aclguard/aclguard/bench/internal/meter"
	"github.com/aclguard/aclguard/bench/internal/model"
	"github.com/aclguard/aclguard/bench/internal/peers"
)

// smallPolicy is the number of files for the comparison with peers. A larger one would slow Casbin and Cedar down.
const smallPolicy = 20

type contender struct {
	name  string
	build func([]model.File) (model.Engine, error)
}

// contenders has aclguard first and sliced Cedar last. The peers are between them.
var contenders = []contender{
	{"aclguard", func(files []model.File) (model.Engine, error) { return model.Load(model.Folder(files)) }},
	{"Casbin", peers.NewCasbin},
	{"cedar-go", peers.NewCedar},
	{"OPA", peers.NewOPA},
	{"cedar-go, handed only the MBean's rules", peers.NewSlicedCedar},
}

// The peers allocate, and on this small heap would be collected more often than in a real server.
const peersGCPercent = 800

// decisions measures ACL files alone, one kind of rule at a time.
func (r *run) decisions() error {
	defer debug.SetGCPercent(debug.SetGCPercent(peersGCPercent))
	files := model.Files(smallPolicy)
	engines := make([]model.Engine, len(contenders))
	for i, c := range contenders {
		var err error
		if engines[i], err = c.build(files); err != nil {
			return err
		}
	}
	for _, kind := range model.Kinds {
		r.heading("One decision by %s, among %d rules", kind, len(files)*model.RulesPerFile)
		if err := r.compareEngines(engines, kind, model.Questions(files, kind)); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) compareEngines(engines []model.Engine, kind model.Kind, questions []model.Question) error {
	var trials []meter.Trial
	for _, engine := range engines {
		trials = append(trials, deciding(engine, questions))
	}
	costs, err := r.interleave(trials...)
	if err != nil {
		return err
	}
	for i, c := range contenders {
		r.note(c.name, costs[i].Median(), "ns")
	}
	ours, whole, sliced := costs[0], costs[1:len(costs)-1], costs[len(costs)-1]
	lead := atLeast(50)
	if kind == model.ByRegex {
		lead = atLeast(15)
	}
	r.check("fastest peer with the whole policy / aclguard", fastest(whole).Over(ours), "x", lead)
	r.note("cedar-go with only the MBean's rules / aclguard", sliced.Over(ours), "x")
	return r.checkAllocations("aclguard", engines[0], questions)
}

func fastest(costs []meter.Series) meter.Series {
	return slices.MinFunc(costs, func(a, b meter.Series) int { return cmp.Compare(a.Median(), b.Median()) })
}

func (r *run) checkAllocations(label string, engine model.Engine, questions []model.Question) error {
	pass, err := model.Pass(engine, questions)
	if err != nil {
		return err
	}
	perPass := testing.AllocsPerRun(100, func() { err = pass() })
	r.check("allocations in "+label, perPass/float64(len(questions)), "", atMost(0))
	return err
}

// interleave is meter.Interleave, which here also stops at an interrupt.
func (r *run) interleave(trials ...meter.Trial) ([]meter.Series, error) {
	costs, err := meter.Interleave(r.rounds, append(trials, func() (float64, error) { return 0, r.ctx.Err() })...)
	if err != nil {
		return nil, err
	}
	return costs[:len(trials)], nil
}

// deciding is the trial in which an engine answers the questions.
func deciding(engine model.Engine, questions []model.Question) meter.Trial {
	pass, err := model.Pass(engine, questions)
	if err != nil {
		return func() (float64, error) { return 0, err }
	}
	return meter.Loop(len(questions), pass)
}
