package artemis

import (
	"fmt"
	"slices"
	"strings"
)

// stepMark joins a role's name to a resource group's. It is in no role that is carried over.
const stepMark = "~"

// Artemis chooses rules by the names of keys and by wildcards, which the name of an ACL file cannot do. So there is one
// ACL file, and a role whose rights differ from MBean to MBean becomes a chain of scoped roles.
const (
	aclHeader = `# The rules of the broker's management.xml. A role such as amq~match-1 is the broker's role amq on the MBeans of one
# <match> or more: aclguard.roles.cfg says where it holds. A role without a ~ has the same right on every MBean.

`
	rolesHeader = `# Where each of the broker's roles has which rights. As in the broker, only the first <match> that fits an MBean counts:
# a role holds on its groups of aclguard.resources.cfg, and elsewhere hands over to the next. The rights are in auth/jmx.acl.cfg.
`
	resourcesHeader = `# The broker runs a message to its management address as a call, with the rights of aclguard's own account. So nobody may send one.
# If broker.xml sets another <management-address>, put that here.
management-address.mbeans.1   = *:component=addresses,address=activemq.management,*
management-address.operations = sendMessage
management-address.write      =

# The other groups are the MBeans that management.xml tells apart. The broker reads a dot in a key as any character, which is ? here.
`
)

// step is a run of regions in which a role has the same rights.
type step struct {
	role    string
	regions []*region // none in the last step, which holds everywhere else
	rights  []bool    // for each method
}

type ruleWriter struct {
	methods  []method
	admitted [][]string // for each method
	roles    strings.Builder
	used     map[*region]bool
}

func (im *importer) writeRules(m *management) {
	w := &ruleWriter{methods: m.methods, admitted: make([][]string, len(m.methods)), used: map[*region]bool{}}
	matches, allowlist := im.matchRegions(m), im.allowlistRegions(m)
	for _, role := range m.roles {
		w.add(role, matches, m.defaults.region())
	}
	if allowlist != nil {
		fmt.Fprintf(&w.roles, "\n# The allowlist needs no role.\nrole.%s.include-all = true", everyone)
		w.add(everyone, allowlist, &region{})
	}

	im.noteSenders(m)

	var acl, resources strings.Builder
	for i, m := range m.methods {
		if m.isPrefix {
			m.name += "*"
		}
		fmt.Fprintln(&acl, strings.TrimSpace(m.name+" = "+strings.Join(w.admitted[i], ", ")))
	}
	for _, r := range slices.Concat(matches, allowlist) {
		if w.used[r] {
			fmt.Fprintf(&resources, "\n# %s\n", r.comment)
			for i, pattern := range r.patterns {
				fmt.Fprintf(&resources, "%s.mbeans.%d = %s\n", r.name, i+1, pattern)
			}
		}
	}
	im.write("auth/jmx.acl.cfg", aclHeader+acl.String())
	im.write("aclguard.roles.cfg", rolesHeader+w.roles.String())
	im.write("aclguard.resources.cfg", resourcesHeader+resources.String())
}

// noteSenders names the one check of the broker's that management.xml does not hold. A single role is that of aclguard's account too.
func (im *importer) noteSenders(m *management) {
	var senders []string
	for _, b := range m.matches {
		for _, role := range b.rolesFor(method{name: "sendMessage"}) {
			if b.domain == brokerDomain {
				senders = appendNew(senders, role)
			}
		}
	}
	if len(senders) > 1 {
		im.note(place{file: m.defaults.file}, "the roles %s may call sendMessage, and the broker will check the send permission of broker.xml for aclguard's account in place of theirs",
			strings.Join(senders, ", "))
	}
}

// add gives a role its rights in the regions, and those of rest outside them.
func (w *ruleWriter) add(role string, regions []*region, rest *region) {
	steps := w.stepsOf(role, regions, rest)
	for i := range w.methods {
		if !slices.ContainsFunc(steps, func(s step) bool { return !s.rights[i] }) {
			w.admitted[i] = append(w.admitted[i], role)
			continue
		}
		for _, s := range steps {
			if s.rights[i] {
				w.admitted[i] = append(w.admitted[i], s.role)
			}
		}
	}
	if len(steps) == 1 {
		return
	}
	// The last step needs no role if it adds nothing to the rights that hold everywhere.
	last := steps[len(steps)-1].role
	isNeeded := slices.ContainsFunc(w.admitted, func(roles []string) bool { return slices.Contains(roles, last) })
	fmt.Fprintf(&w.roles, "\nrole.%s.grants = %s\n", role, steps[0].role)
	for i, s := range steps[:len(steps)-1] {
		var groups []string
		for _, r := range s.regions {
			groups, w.used[r] = append(groups, r.name), true
		}
		fmt.Fprintf(&w.roles, "role.%s.on = %s\n", s.role, strings.Join(groups, ", "))
		if next := steps[i+1].role; next != last || isNeeded {
			fmt.Fprintf(&w.roles, "role.%s.elsewhere = %s\n", s.role, next)
		}
	}
}

func (w *ruleWriter) stepsOf(role string, regions []*region, rest *region) (steps []step) {
	for _, r := range append(slices.Clip(regions), rest) {
		rights := make([]bool, len(w.methods))
		for i, m := range w.methods {
			rights[i] = r.admits(role, m)
		}
		if len(steps) == 0 || !slices.Equal(steps[len(steps)-1].rights, rights) {
			steps = append(steps, step{role: role + stepMark + r.name, rights: rights})
		}
		last := &steps[len(steps)-1]
		if last.regions = append(last.regions, r); r == rest {
			last.role, last.regions = role+stepMark+"default", nil
		}
	}
	return steps
}
