package artemis

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/properties"
)

const (
	managementFile = "management.xml"
	rolePrincipal  = "org.apache.activemq.artemis.spi.core.security.jaas.RolePrincipal:"
)

// management is what <authorisation> says.
type management struct {
	allowlist, matches []*block
	defaults           *block
	methods            []method // all that any block names, and "*"
	roles              []string
}

// method is a name, or the start of names. The empty start is "*".
type method struct {
	name     string
	isPrefix bool
}

// block is a <match>, an <entry> or <default-access>. The one that fits an MBean decides for all its methods.
type block struct {
	place
	name        string // of its resource group
	domain, key string
	exact       map[string][]string
	prefixes    []string // in the order of the file
	prefixed    map[string][]string
	catchAll    []string
}

// rolesFor follows the broker: a name beats the first prefix in the file, however short that is, which beats "*".
func (b *block) rolesFor(m method) []string {
	if roles, found := b.exact[m.name]; found && !m.isPrefix {
		return roles
	}
	for _, prefix := range b.prefixes {
		if strings.HasPrefix(m.name, prefix) {
			return b.prefixed[prefix]
		}
	}
	return b.catchAll
}

func newBlock(name string, e *element) *block {
	key := e.attributes["key"]
	if strings.HasSuffix(key, `"`) {
		key = strings.ReplaceAll(key, `"`, "")
	}
	return &block{place: e.place, name: name, domain: e.attributes["domain"], key: key, exact: map[string][]string{}, prefixed: map[string][]string{}}
}

func (im *importer) readManagement() (*management, error) {
	path := im.path(managementFile)
	text, found, err := readOptional(path)
	if err != nil {
		return nil, err
	} else if !found {
		return nil, fmt.Errorf("%s has no %s; name the etc folder of a broker", im.dir, managementFile)
	}
	document, err := parseXML(path, text)
	if err != nil {
		return nil, err
	}
	root := document.child("management-context")
	authorisation := root.child("authorisation")
	if root == nil {
		return nil, place{file: path}.errorf("the file holds no XML; expected <management-context>")
	} else if authorisation == nil {
		return nil, place{file: path}.errorf("there is no <authorisation>, so there are no rules to import; start from: aclguard init DIR --preset artemis")
	}
	if connector := root.child("connector"); connector != nil {
		im.note(connector.place, "<connector> opens JMX over RMI, which does not pass through aclguard")
	}
	m := &management{defaults: newBlock("default", authorisation)}
	if err := im.addAccess(m, m.defaults, authorisation.child("default-access")); err != nil {
		return nil, err
	}
	for i, e := range slices.Concat(authorisation.child("whitelist").all(), authorisation.child("allowlist").all()) {
		b := newBlock(fmt.Sprint("allowlist-", i+1), e)
		if fits, err := im.fitsADomain(b, e.name); err != nil {
			return nil, err
		} else if fits {
			m.allowlist = append(m.allowlist, b)
		}
	}
	for i, e := range authorisation.child("role-access").all() {
		if err := im.addMatch(m, newBlock(fmt.Sprint("match-", i+1), e), e); err != nil {
			return nil, err
		}
	}
	m.methods = append(slices.DeleteFunc(m.methods, func(m method) bool { return m.name == "" }), method{isPrefix: true})
	return m, nil
}

var (
	plainDomain = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.-]*( [\pL\pN_][\pL\pN_.-]*)*$`)
	plainMethod = regexp.MustCompile(`^[\pL_][\pL\pN_.-]*$`)
)

// fitsADomain reports whether the broker can ever choose a <match> or an <entry>.
func (im *importer) fitsADomain(b *block, element string) (bool, error) {
	switch {
	case plainDomain.MatchString(b.domain), b.domain == "*" && element == "entry":
		return true, nil
	case b.domain == "" || strings.ContainsAny(b.domain, "*?") || strings.TrimSpace(b.domain) != b.domain:
		im.note(b.place, "the %s is left out: the broker takes the domain %q literally, so it fits no MBean", element, properties.Excerpt(b.domain))
		return false, nil
	}
	return false, b.errorf("the domain %q cannot be carried over; write a plain name, without ${...}", properties.Excerpt(b.domain))
}

func (im *importer) addMatch(m *management, b *block, e *element) error {
	if fits, err := im.fitsADomain(b, e.name); !fits {
		return err
	} else if len(e.children) == 0 {
		im.note(b.place, "the match is left out: the broker ignores one without <access>")
		return nil
	}
	if i := slices.IndexFunc(m.matches, func(known *block) bool { return known.domain == b.domain && known.key == b.key }); i >= 0 {
		return im.addAccess(m, m.matches[i], e)
	}
	m.matches = append(m.matches, b)
	return im.addAccess(m, b, e)
}

// addAccess adds the <access> children of parent. The roles of a repeated method add up.
func (im *importer) addAccess(m *management, b *block, parent *element) error {
	for _, e := range parent.all() {
		written := e.attributes["method"]
		named := method{written, strings.HasSuffix(written, "*")}
		if named.isPrefix {
			named.name = strings.ReplaceAll(written, "*", "")
		}
		if written == "" || strings.ContainsAny(named.name, "*(,") || strings.TrimSpace(named.name) != named.name {
			im.note(e.place, "the rule is left out: the broker takes %q literally, so it fits no method", properties.Excerpt(written))
			continue
		} else if named.name != "" && !plainMethod.MatchString(named.name) {
			return e.errorf("the method %q cannot be carried over; write a plain name, without ${...}", properties.Excerpt(written))
		}
		var roles []string
		for role := range strings.SplitSeq(e.attributes["roles"], ",") {
			if role = strings.TrimPrefix(role, rolePrincipal); im.isRole(e.place, role) {
				roles, m.roles = append(roles, role), appendNew(m.roles, role)
			}
		}
		switch m.methods = appendNew(m.methods, named); {
		case written == "*":
			b.catchAll = append(b.catchAll, roles...)
		case named.isPrefix:
			b.prefixes, b.prefixed[named.name] = appendNew(b.prefixes, named.name), append(b.prefixed[named.name], roles...)
		default:
			b.exact[named.name] = append(b.exact[named.name], roles...)
		}
	}
	return nil
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}
