package jolokia

import (
	"crypto/sha256"
	"slices"
	"strconv"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// tree rewrites the answer to a list of many MBeans: it drops the hidden ones and decorates the rest.
type tree struct {
	judge
	style
	hiding     bool
	registered map[string]string // by canonical name, which is how the agent may spell it
	domains    map[string]bool   // when hiding, those with an MBean that exists for the caller

	templates map[templateID]*template
	made      int                      // the bytes of every variant so far
	shared    map[string]rawjson.Value // under listCache, the descriptions that MBeans refer to by key
	sharedOut []byte                   // the open object of those that are referred to, decorated
}

// templateID is the hash of a description's text, or of its key if it is shared.
type templateID = [sha256.Size]byte

// template is a description that many MBeans may have, with each way in which it has been decorated.
type template struct {
	info       *agent.Info
	operations []string                 // their names, which a depth limit may leave without signatures
	variants   map[string]rawjson.Value // by decorator.fingerprint
}

func newTree(g judge, names []protocol.MBean) *tree {
	t := &tree{judge: g, hiding: g.hidesNames(), registered: map[string]string{}, domains: map[string]bool{}, templates: map[templateID]*template{}}
	for _, name := range names {
		t.registered[name.Canonical()] = name.Text
		if t.hiding && !t.domains[name.Domain] && g.seesName(name.Text) {
			t.domains[name.Domain] = true
		}
	}
	return t
}

// cachedTree rewrites {cache, domains}. MBeans that share a description but not the caller's rights
// are given separate ones, and one that only hidden MBeans refer to is dropped.
func (t *tree) cachedTree(value rawjson.Value) rawjson.Value {
	t.shared, t.sharedOut = map[string]rawjson.Value{}, []byte{'{'}
	for key, description := range value.Get("cache").Members() {
		t.shared[key.Text()] = description
	}
	domains := t.allDomains(value.Get("domains"))
	return rawjson.EmptyObject.With("cache", append(t.sharedOut, '}')).With("domains", domains)
}

func (t *tree) allDomains(domains rawjson.Value) rawjson.Value {
	return domains.Rewrite(func(domain string, mbeans rawjson.Value) rawjson.Value {
		if mbeans = t.domain(domain, mbeans); t.hiding && (mbeans.IsEmpty() || !t.domains[domain]) {
			return nil
		}
		return mbeans
	})
}

func (t *tree) domain(domain string, mbeans rawjson.Value) rawjson.Value {
	return mbeans.Rewrite(func(keys string, description rawjson.Value) rawjson.Value {
		return t.mbean(domain+":"+keys, description)
	})
}

// mbean returns nil for one that is hidden.
func (t *tree) mbean(name string, description rawjson.Value) rawjson.Value {
	if registered, found := t.registered[name]; found {
		name = registered
	}
	target, err := acl.MBean(name)
	switch {
	case t.hiding && (err != nil || !t.sees(target)):
		return nil
	case err != nil:
		return slices.Clone(description)
	case description.Kind() == rawjson.KindString && t.shared[description.Text()] != nil:
		return t.reference(target, description.Text())
	}
	return t.variant(target, sha256.Sum256(description), description, func(decorated rawjson.Value, _ int) rawjson.Value {
		return slices.Clone(decorated) // it may be the description itself, which is only lent
	})
}

// reference returns the key of a shared description as it is decorated for target.
func (t *tree) reference(target acl.Target, key string) rawjson.Value {
	return t.variant(target, sha256.Sum256([]byte(key)), t.shared[key], func(decorated rawjson.Value, n int) rawjson.Value {
		if n > 0 {
			key += "#" + strconv.Itoa(n)
		}
		t.sharedOut = append(rawjson.AppendKey(t.sharedOut, key), decorated...)
		return rawjson.String(key)
	})
}

// variant returns what store made of the description, decorated for target. Store is called once for
// each different outcome, with the number of those before it.
func (t *tree) variant(target acl.Target, id templateID, description rawjson.Value, store func(rawjson.Value, int) rawjson.Value) rawjson.Value {
	known := t.templates[id]
	if known == nil {
		known = &template{info: agent.ParseInfo(description), variants: map[string]rawjson.Value{}}
		for name := range description.Get("op").Members() {
			known.operations = append(known.operations, name.Text())
		}
		t.templates[id] = known
	}
	d := decorator{judge: t.judge, target: target.WithClass(known.info.GuardedClass()), style: t.style}
	fingerprint := d.fingerprint(known.info, known.operations)
	if known.variants[fingerprint] == nil {
		known.variants[fingerprint] = store(d.description(description, known.info), len(known.variants))
		t.made += len(known.variants[fingerprint])
	}
	return known.variants[fingerprint]
}
