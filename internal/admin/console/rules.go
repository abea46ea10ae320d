package console

import (
	"path"
	"slices"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/properties"
	"github.com/aclguard/aclguard/internal/store"
)

// These bound the table. The parameters "filter" and "roles" reach the rest.
const (
	maxRuleRows    = 500
	maxRoleColumns = 24
)

// ruleTable sets roles against rules.
type ruleTable struct {
	Roles []string   `json:"roles"`
	Files []ruleFile `json:"files"`
	// MoreRules and MoreRoles count what did not fit.
	MoreRules int `json:"more_rules,omitempty"`
	MoreRoles int `json:"more_roles,omitempty"`
}

type ruleFile struct {
	Path  string    `json:"file"`
	Rules []ruleRow `json:"rules"`
}

type ruleRow struct {
	Line int    `json:"line"`
	Key  string `json:"key"`
	// Admits has a cell for each of the table's roles.
	Admits []cell `json:"admits"`
}

type cell string

const (
	admitted       cell = "yes"
	admittedScoped cell = "scoped" // on the role's resource groups
	notAdmitted    cell = "no"
)

func (v *visit) ruleTable() ruleTable {
	people, rules := v.newest(), v.visibleRules()
	table := ruleTable{Roles: v.columns(), Files: []ruleFile{}}
	filter := v.filter()
	rules = slices.DeleteFunc(rules, func(r *rule.Rule) bool { return !filter(r.File + " " + r.Written) })
	table.MoreRules, table.MoreRoles = max(len(rules)-maxRuleRows, 0), max(len(table.Roles)-maxRoleColumns, 0)
	rules, table.Roles = rules[:len(rules)-table.MoreRules], table.Roles[:len(table.Roles)-table.MoreRoles]

	for _, r := range rules {
		if last := len(table.Files) - 1; last < 0 || table.Files[last].Path != r.File {
			table.Files = append(table.Files, ruleFile{Path: r.File})
		}
		row := ruleRow{Line: r.Line, Key: r.Written, Admits: make([]cell, len(table.Roles))}
		for i, role := range table.Roles {
			row.Admits[i] = cellOf(people, role, r)
		}
		file := &table.Files[len(table.Files)-1]
		file.Rules = append(file.Rules, row)
	}
	return table
}

func cellOf(people rbac.View, role string, r *rule.Rule) cell {
	switch s := (acl.Subject{Roles: []string{role}}); {
	case meets(s, r, people.Policy.Holds):
		return admitted
	case meets(s, r, people.Policy.HoldsAnywhere):
		return admittedScoped
	}
	return notAdmitted
}

// columns are the roles asked for, else all that the viewer may know of.
func (v *visit) columns() []string {
	known := v.whoami().Roles
	if v.may(readPolicy) {
		known = v.newest().KnownRoles()
	}
	if wanted, _ := properties.SplitList(v.r.URL.Query().Get("roles")); len(wanted) > 0 {
		return slices.DeleteFunc(wanted, func(role string) bool { return !slices.Contains(known, role) })
	}
	return known
}

// visibleRules are all rules for those who may read the policy, and for the rest those that admit them.
func (v *visit) visibleRules() []*rule.Rule {
	readsPolicy, seesEverything := v.may(readPolicy), v.seesEverything()
	return slices.DeleteFunc(v.newest().Rules(), func(r *rule.Rule) bool {
		if !seesEverything && !isGeneral(r) {
			return true
		}
		return !readsPolicy && !v.session.Always(func(set *store.Set, s acl.Subject) bool { return meets(s, r, set.Policy.HoldsAnywhere) })
	})
}

// isGeneral reports whether a rule is a wildcard of the root file, and so names no resource.
func isGeneral(r *rule.Rule) bool {
	_, pid := folder.Classify(path.Base(r.File))
	return pid == folder.JMXPID && r.IsWildcard() && r.Items == nil && slices.Contains([]string{"", "get", "is", "list", "set"}, r.Method)
}
