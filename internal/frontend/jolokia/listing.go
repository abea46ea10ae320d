package jolokia

import (
	"net/http"
	"slices"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

const (
	// templateBytes of decorated descriptions are kept for the MBeans that follow. Parsed, they take a few times that.
	templateBytes = 1 << 20
	// listingBytes is what a listing needs to make progress: the templates, and a part of the output.
	listingBytes = 4*templateBytes + outputStep
	outputStep   = 1 << 20
	// memberCost is what an MBean adds to the output beside its name and its description.
	memberCost = 128
)

// listing writes a list of many MBeans to the output while it arrives. The output is held for as long as memory is
// plentiful, since an agent often has one thread, which a slow reader would otherwise occupy.
type listing struct {
	*exchange
	tree      *tree
	ofDomains bool   // the value has a level of domains above the MBeans
	domain    string // else the one domain
	byName    func(failure *protocol.Answer)

	forgotten int // tree.made when the templates were last dropped
	held      int // by the output, since it was last sent
	spare     int // taken for that, beyond outputStep
}

func (l *listing) run(step *protocol.Request) protocol.Answer {
	if start := l.out.len(); l.failure == nil {
		if answer, err := l.fetch(step); err != nil {
			l.fail(err)
		} else {
			l.sent = true
			if l.screenListingFault(&answer); !answer.OK() && l.out.len() == start {
				l.byName(&answer)
				l.out.last = append(l.out.last, answer.Value...)
			}
			return answer
		}
	}
	return unavailable(l.failure)
}

func (l *listing) fetch(step *protocol.Request) (answer protocol.Answer, err error) {
	if err := l.take(listingBytes); err != nil {
		return answer, err
	}
	defer func() { l.claim.Give(int64(listingBytes + l.spare - l.held)) }()
	leave, err := l.lists.enter(l.caller.Context, "", listsAtOnce)
	if err != nil {
		return answer, err
	}
	defer leave()
	return l.client.Walk(l.caller, step, func(value *agent.Walker) error {
		leave()
		if !value.AtObject() {
			return l.copy(value)
		} else if l.ofDomains {
			return l.domains(value)
		}
		l.out.last = append(l.out.last, '{')
		_, err := l.mbeans(value, l.domain, nil)
		l.out.last = append(l.out.last, '}')
		return err
	})
}

// copy passes what a depth limit has left of a level.
func (l *listing) copy(value *agent.Walker) error {
	rest, err := value.Read()
	l.out.last, l.held = append(l.out.last, rest...), l.held+len(rest)
	return err
}

func (l *listing) domains(value *agent.Walker) error {
	l.out.last = append(l.out.last, '{')
	var comma []byte
	err := value.Members(func(key rawjson.Value) (err error) {
		domain, opening := key.Text(), slices.Concat(comma, key, []byte(":{"))
		hasMBeans := false
		switch {
		case l.tree.hiding && !l.tree.domains[domain]:
			return value.Skip()
		case !value.AtObject():
			l.out.last, comma = append(l.out.last, opening[:len(opening)-1]...), []byte{','}
			return l.copy(value)
		}
		if hasMBeans, err = l.mbeans(value, domain, opening); !hasMBeans && l.tree.hiding {
			return err
		} else if !hasMBeans {
			l.out.last = append(l.out.last, opening...)
		}
		l.out.last, comma = append(l.out.last, '}'), []byte{','}
		return err
	})
	l.out.last = append(l.out.last, '}')
	return err
}

// mbeans writes the members of a domain that exist for the caller, with opening before the first.
func (l *listing) mbeans(value *agent.Walker, domain string, opening []byte) (hasMBeans bool, err error) {
	err = value.Members(func(key rawjson.Value) error {
		description, err := value.Read()
		if err != nil {
			return err
		}
		made := l.tree.made
		if description = l.tree.mbean(domain+":"+key.Text(), description); description == nil {
			return nil
		}
		l.out.reserve(len(opening) + len(key) + 1)
		l.out.last = append(append(append(l.out.last, opening...), key...), ':')
		l.out.share(description)
		hasMBeans, opening = true, []byte{','}
		return l.hold(memberCost + len(key) + l.tree.made - made)
	})
	return hasMBeans, err
}

// hold accounts for what the output has gained, and sends it if there is no room to spare.
func (l *listing) hold(size int) error {
	if l.tree.made-l.forgotten > templateBytes {
		clear(l.tree.templates)
		l.forgotten = l.tree.made
	}
	if l.held += size; l.held <= outputStep+l.spare {
		return nil
	}
	if more := max(outputStep, size); int64(l.held) <= l.limits.AnswerBytes && l.claim.TakeSpare(int64(more)) {
		l.spare += more
		return nil
	}
	l.endWideWork()
	err := l.out.sendPart(http.StatusOK)
	l.claim.Give(int64(l.spare))
	if l.held, l.spare = 0, 0; err != nil {
		panic(http.ErrAbortHandler) // the caller has gone
	}
	return nil
}
