package edit

import (
	"cmp"
	"slices"

	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/properties"
)

const usersTarget = "users"

// NewUser is an account to add to users.properties.
type NewUser struct {
	Name     string   `json:"name"`
	Password string   `json:"password"`
	Roles    []string `json:"roles"`
	Groups   []string `json:"groups"` // the file's own _g_: groups
}

// Check refuses names that cannot be written, so that nobody types a password in vain.
func (u NewUser) Check() error {
	return cmp.Or(checkUser(u.Name), checkNames("role", u.Roles...), checkNames("group", u.Groups...))
}

// AddUser adds an account.
func AddUser(u NewUser) (Change, error) {
	if err := u.Check(); err != nil {
		return Change{}, err
	}
	p, err := newPassword(u.Password)
	args := slices.Concat([]string{u.Name}, u.Roles)
	for _, group := range u.Groups {
		args = append(args, "group:"+group)
	}
	return Change{usersTarget, "add", args, func(d *draft) error { return d.addUser(u, p) }}, err
}

func (d *draft) addUser(u NewUser, p password) error {
	if _, exists := d.before.Account(u.Name); exists {
		return errorf(Conflict, "the user %q exists already", u.Name)
	}
	stored, err := d.storedForm(p)
	if err != nil {
		return err
	}
	d.users.add(u.Name, stored, u.Roles, u.Groups)
	if err := d.checkAccount(u.Name, p); err != nil {
		return err
	}
	for _, group := range u.Groups {
		if !d.before.HasLine(rolemap.Principal{IsGroup: true, Name: group}) {
			d.note("%s has no line for the group %q, so only the role mapping can give it roles", d.users.source.Path, group)
		}
	}
	if d.before.Options.LocalRealm == "" && len(d.before.Options.Realms) > 0 {
		d.note("no realm in aclguard.cfg reads users.properties, so %q cannot sign in", u.Name)
		return nil
	}
	d.noteUnknownRoles(u.Roles)
	return d.includeUnmapped(u)
}

// includeUnmapped gives by include lines the roles that the mapper does not take from the account's line.
func (d *draft) includeUnmapped(u NewUser) error {
	now, err := d.load()
	if err != nil {
		return err
	}
	missing := without(u.Roles, rolesOf(now, u.Name))
	if len(missing) == 0 || now.Mapping.Simple.On || refusal(now, u.Name) != nil {
		return nil
	}
	p := d.account(u.Name)
	for _, role := range missing {
		d.users.dropRole(u.Name, role)
		d.roles.add(role, "include", p.String())
	}
	return d.checkGranted(p, missing)
}

// account returns the list item for a user of users.properties.
func (d *draft) account(name string) rolemap.Principal {
	if len(d.before.Options.Realms) > 1 {
		return rolemap.Principal{Realm: d.before.Options.LocalRealm, Name: name}
	}
	return rolemap.Principal{Name: name}
}

// checkAccount makes sure that the draft's password opens the account, and that no other account has changed.
func (d *draft) checkAccount(name string, p password) error {
	now, err := d.load()
	if err != nil {
		return err
	}
	if err := checkOthersUntouched(d.before, now, name); err != nil {
		return err
	}
	if !p.opens(now, name) {
		return errorf(Conflict, "%q could not sign in: the name serves as a ${...} variable in %s, or the file ends in a backslash", name, now.Users.Path())
	}
	return nil
}

// SetPassword replaces the password of an account.
func SetPassword(name, plain string) (Change, error) {
	p, err := newPassword(plain)
	return Change{usersTarget, "passwd", []string{name}, func(d *draft) error { return d.setPassword(name, p) }}, err
}

func (d *draft) setPassword(name string, p password) error {
	if err := d.requireAccount(name); err != nil {
		return err
	}
	stored, err := d.storedForm(p)
	if err != nil {
		return err
	}
	d.users.setPassword(name, stored)
	now, err := d.load()
	if err != nil {
		return err
	}
	if !sameGroups(d.before, now, name) {
		return errorf(Conflict, "the password of %q comes from a ${...} reference that also gives roles; edit %s by hand", name, now.Users.Path())
	}
	return d.checkAccount(name, p)
}

func (d *draft) requireAccount(name string) error {
	if _, exists := d.before.Account(name); exists {
		return nil
	}
	return errorf(NotFound, "there is no user %.80q%s", name, properties.Suggest(name, d.before.Users.Names()))
}

// RemoveUser removes an account and the include items that name it, which a later user of that name would inherit.
func RemoveUser(name string) Change {
	return Change{usersTarget, "rm", []string{name}, func(d *draft) error { return d.removeUser(name) }}
}

func (d *draft) removeUser(name string) error {
	if err := d.requireAccount(name); err != nil {
		return err
	}
	d.users.delete(name)
	if p := d.account(name); d.before.Options.LocalRealm != "" {
		for _, role := range d.before.Mapping.Roles {
			if slices.ContainsFunc(role.Include.Items, naming(p)) {
				d.roles.drop(role.Name, "include", naming(p))
			}
		}
	}
	now, err := d.load()
	if err != nil {
		return err
	}
	if _, remains := now.Account(name); remains {
		return errorf(Conflict, "the user %q would remain; edit %s by hand", name, now.Users.Path())
	}
	return checkOthersUntouched(d.before, now, name)
}
