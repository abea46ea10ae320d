package edit

import (
	"slices"

	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/authn/users"
)

// password is a new password. Its bcrypt hash is slow to make, and so is made before the folder is locked.
type password struct{ plain, bcrypt string }

func newPassword(plain string) (password, error) {
	hash, err := users.Hash(plain)
	if err != nil {
		return password{}, errorf(Invalid, "%v", err)
	}
	return password{plain, hash}, nil
}

// storedForm returns the first field of the account's line. Karaf would take a bare bcrypt hash for the password itself.
func (d *draft) storedForm(p password) (string, error) {
	if !d.before.Snapshot.IsKarafs {
		return p.bcrypt, nil
	}
	stored, err := d.before.Users.HashForKaraf(p.plain)
	if err != nil {
		return "", errorf(Invalid, "%v", err)
	}
	if d.before.Users.KarafStorage() == users.Plain {
		d.note("the password is stored in plain text, since Karaf reads this file and its encryption is off; aclguard lint says how to turn that on")
	}
	return stored, nil
}

// opens reports whether the password has become that of an account.
func (p password) opens(now rbac.View, name string) bool {
	if now.Snapshot.IsKarafs {
		return now.Users.Verify(name, p.plain)
	}
	return slices.ContainsFunc(now.Users.Accounts(), func(a users.Account) bool { return a.Name == name && a.Storage == users.Bcrypt })
}
