package query

import "sync/atomic"

// Progress is how far some long work has got, for another goroutine to show. A nil Progress counts nothing.
type Progress struct {
	stage atomic.Pointer[stage]
}

type stage struct {
	what  string
	total int
	done  atomic.Int64
}

// Begin starts to count things, such as "targets". total is 0 if it is not known.
func (p *Progress) Begin(what string, total int) {
	if p != nil {
		p.stage.Store(&stage{what: what, total: total})
	}
}

// Step counts one more of what Begin has named.
func (p *Progress) Step() {
	if p != nil {
		p.stage.Load().done.Add(1)
	}
}

// Now returns an empty what before Begin.
func (p *Progress) Now() (what string, done, total int) {
	if s := p.stage.Load(); s != nil {
		return s.what, int(s.done.Load()), s.total
	}
	return "", 0, 0
}
