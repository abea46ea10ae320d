package authz

import (
	"slices"
	"time"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy"
	"github.com/aclguard/aclguard/internal/telemetry/metrics"
)

// ReadProof stands in for Authorize where a pattern is forwarded, and so the MBeans are not known beforehand.
type ReadProof struct {
	proofs []policy.ReadProof // one for each policy in force
	series *metrics.Upstream
	took   time.Duration
}

// ProveReads returns the proof about a pattern. Nothing can be proved while reads are audited, as each needs its record first.
func (s *Session) ProveReads(upstream string, pattern objectname.Name) *ReadProof {
	p, start := &ReadProof{series: s.enforcer.metrics.Upstream(upstream)}, clock()
	if s.enforcer.config.Audit != nil && s.enforcer.config.AuditReads {
		return p
	}
	for i, set := range s.sets {
		p.proofs = append(p.proofs, policy.ProveReads((*policy.Sealed)(set.Policy), s.subjects[i], upstream, pattern))
	}
	p.took = clock() - start
	return p
}

// Holds reports whether every policy allows the getters on each MBean that the pattern can match, with one screen for
// all. Shadow mode does not count, since what it lets through must be recorded.
func (p *ReadProof) Holds(getters ...string) bool {
	start := clock()
	holds := len(p.proofs) > 0 && !slices.ContainsFunc(p.proofs, func(proof policy.ReadProof) bool { return !proof(getters...) })
	p.took += clock() - start
	return holds
}

// Count reports to the metrics how many calls were made on the strength of the proof.
func (p *ReadProof) Count(calls int) {
	p.series.ObserveDecision(p.took)
	p.series.CountCalls(metrics.Allowed, calls)
}
