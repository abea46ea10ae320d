package acl

import "github.com/aclguard/aclguard/internal/policy/rolemap"

// Mapping says why an identity has a role, or is barred from it.
type Mapping struct {
	Role     string
	Excluded bool
	// Rule is the line of aclguard.roles.cfg. It is zero where the default mapper gave the role.
	Rule   Rule
	Reason string
}

// ExplainRoles lists an identity's mapped roles, its exclusions, and the roles that it has by grants.
func (p *Policy) ExplainRoles(id Identity) []Mapping {
	if p.model().Mapping.Simple.On {
		return []Mapping{{Role: superUser, Rule: p.rolesLine(p.model().Mapping.Simple.Line, "provider"), Reason: "the simple provider gives every role to whoever signs in"}}
	}
	assigned, _ := p.model().Mapping.Assign(rolemap.Login(id)) // Subject reports the error, and gives no roles either
	var mappings []Mapping
	for _, a := range assigned {
		m := Mapping{Role: a.Role, Excluded: a.Excluded, Rule: p.rolesLine(a.Line, "role."+a.Role+"."+a.Setting)}
		switch a.Setting {
		case "mapper":
			m.Rule, m.Reason = p.rolesLine(a.Line, a.Setting), "mapped from "+a.By.String()
		case "include-all":
			m.Reason = "given to all who sign in"
		default:
			m.Reason = a.Setting + "s " + a.By.String()
		}
		mappings = append(mappings, m)
	}
	return p.appendGrants(mappings)
}

func (p *Policy) appendGrants(mappings []Mapping) []Mapping {
	listed := map[string]bool{}
	for _, m := range mappings {
		listed[m.Role] = true
	}
	for i := 0; i < len(mappings); i++ {
		r := p.model().Mapping.Role(mappings[i].Role)
		if r == nil || mappings[i].Excluded {
			continue
		}
		grant := func(list rolemap.List[string], setting, where string) {
			for _, role := range list.Items {
				if !listed[role] {
					listed[role] = true
					mappings = append(mappings, Mapping{Role: role, Rule: p.rolesLine(list.Line, "role."+r.Name+"."+setting), Reason: "granted by " + r.Name + where})
				}
			}
		}
		if !r.IsScoped() {
			grant(r.Grants, "grants", "")
			continue
		}
		grant(r.Elsewhere, "elsewhere", " outside its resource groups")
		grant(r.Grants, "grants", " on its resource groups")
	}
	return mappings
}

func (p *Policy) rolesLine(line int, key string) Rule {
	if line == 0 {
		return Rule{}
	}
	return Rule{File: p.model().Mapping.File, Line: line, Key: key}
}
