package edit

import (
	"cmp"
	"slices"

	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/properties"
)

const rolesTarget = "roles"

// NewRole is a role to define in aclguard.roles.cfg.
type NewRole struct {
	Name string `json:"name"`
	// Permissions are the roles that it grants.
	Permissions []string `json:"permissions"`
	// On limits it to resource groups. Elsewhere is what it holds on the rest: roles, or "hidden".
	On        []string `json:"on"`
	Elsewhere []string `json:"elsewhere"`
}

// CreateRole defines a role by what it grants.
func CreateRole(r NewRole) (Change, error) {
	err := cmp.Or(checkNames("role", slices.Concat([]string{r.Name}, r.Permissions, r.Elsewhere)...), checkNames("resource group", r.On...))
	args := append([]string{r.Name}, r.Permissions...)
	for _, group := range r.On {
		args = append(args, "on:"+group)
	}
	for _, role := range r.Elsewhere {
		args = append(args, "elsewhere:"+role)
	}
	return Change{rolesTarget, "create", args, func(d *draft) error { return d.createRole(r) }}, err
}

func (d *draft) createRole(r NewRole) error {
	if old := d.before.Mapping.Role(r.Name); old != nil && (old.Grants.Line != 0 || old.IsScoped()) {
		return errorf(Conflict, "the role %q is defined already, at %s:%d", r.Name, d.before.Mapping.File, cmp.Or(old.Grants.Line, old.On.Line))
	}
	d.roles.add(r.Name, "grants", r.Permissions...)
	if len(r.On) > 0 {
		d.roles.add(r.Name, "on", r.On...)
	}
	if len(r.Elsewhere) > 0 {
		d.roles.add(r.Name, "elsewhere", r.Elsewhere...)
	}
	d.noteUnknownRoles(r.Permissions)
	return nil
}

func (d *draft) noteUnknownRoles(roles []string) {
	known := append(d.before.KnownRoles(), rbac.Administrator, rbac.Auditor, rbac.SuperUser)
	for _, role := range without(roles, known) {
		d.note("no rule names the role %q, so it allows nothing yet%s", role, properties.Suggest(role, known))
	}
}

// Assignment names roles, and the user or group to grant them to or revoke them from.
type Assignment struct {
	// Principal is NAME, user:NAME or group:NAME, the last two with an optional REALM/ in front.
	Principal string   `json:"principal"`
	Roles     []string `json:"roles"`
}

func (a Assignment) change(method string, apply func(*draft, rolemap.Principal, []string) error) (Change, error) {
	if len(a.Roles) == 0 {
		return Change{}, errorf(Invalid, "name at least one role")
	}
	return Change{rolesTarget, method, append([]string{a.Principal}, a.Roles...), func(d *draft) error {
		p, err := d.principal(a.Principal)
		if err != nil {
			return err
		}
		return apply(d, p, sortedSet(a.Roles))
	}}, checkNames("role", a.Roles...)
}

// Grant adds a user or group to the include lists of roles, and takes it off their exclude lists.
func Grant(a Assignment) (Change, error) { return a.change("grant", (*draft).grant) }

func (d *draft) grant(p rolemap.Principal, roles []string) error {
	for _, role := range roles {
		if d.roles.drop(role, "exclude", naming(p)) {
			d.note("%s is no longer excluded from %s", p, role)
		}
		if lines := d.before.Mapping.Role(role); lines == nil || !slices.ContainsFunc(lines.Include.Items, naming(p)) {
			d.roles.add(role, "include", p.String())
		}
	}
	d.noteUnknownRoles(roles)
	if !p.IsGroup && d.before.IsLocal(p) && !d.before.HasLine(p) {
		d.note("there is no user %q yet%s", p.Name, properties.Suggest(p.Name, d.before.Users.Names()))
	}
	if simple := d.before.Mapping.Simple; simple.On {
		d.note("the provider is simple (%s:%d), so everyone holds every role anyway", d.before.Mapping.File, simple.Line)
	}
	return d.checkGranted(p, roles)
}

// checkGranted refuses a grant that would not work.
func (d *draft) checkGranted(p rolemap.Principal, roles []string) error {
	now, err := d.load()
	if err != nil {
		return err
	}
	id, _ := now.Identity(p)
	membership := now.Membership(id)
	for _, source := range membership.Mapping {
		if source.Excluded && slices.Contains(roles, source.Role) {
			return errorf(Conflict, "%s would not get %s: %s %s, and an exclude beats every grant", p, source.Role, now.Mapping.File, source.Reason)
		}
	}
	if membership.Refused != "" {
		return errorf(Conflict, "the change would lock %s out: %s", p, membership.Refused)
	}
	return nil
}
