package edit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
)

// Effect is what a change does to the roles of one account in users.properties.
type Effect struct {
	User   string   `json:"user"`
	Gained []string `json:"gained,omitempty"`
	Lost   []string `json:"lost,omitempty"`
}

func (e Effect) String() string {
	var parts []string
	if len(e.Gained) > 0 {
		parts = append(parts, "gains "+strings.Join(e.Gained, ", "))
	}
	if len(e.Lost) > 0 {
		parts = append(parts, "loses "+strings.Join(e.Lost, ", "))
	}
	return fmt.Sprintf("%s %s", e.User, strings.Join(parts, " and "))
}

func effects(before, after rbac.View) []Effect {
	all := []Effect{}
	for _, name := range accountNames(before, after) {
		old, now := rolesOf(before, name), rolesOf(after, name)
		if e := (Effect{name, without(now, old), without(old, now)}); len(e.Gained)+len(e.Lost) > 0 {
			all = append(all, e)
		}
	}
	return all
}

// accountNames lists the accounts that exist on either side of a change.
func accountNames(before, after rbac.View) []string {
	return sortedSet(append(before.Users.Names(), after.Users.Names()...))
}

// rolesOf returns all that an account holds on any resource: nothing if it is missing or refused.
func rolesOf(r rbac.View, name string) []string {
	if id, found := r.Account(name); found {
		return r.Held(id, rolemap.Both)
	}
	return nil
}

func without(names, others []string) []string {
	sorted := sortedSet(others)
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return has(sorted, name) })
}

func has(sorted []string, name string) bool {
	_, found := slices.BinarySearch(sorted, name)
	return found
}

// refusal returns why an account cannot sign in under "combination = rejecting".
func refusal(r rbac.View, name string) error {
	id, found := r.Account(name)
	if !found {
		return nil
	}
	_, err := r.Policy.Subject(id)
	return err
}

func checkNobodyIsLockedOut(before, after rbac.View) error {
	for _, account := range after.Users.Accounts() {
		if err := refusal(after, account.Name); err != nil && refusal(before, account.Name) == nil {
			return errorf(Conflict, "the change would lock a user out: %v", err)
		}
	}
	return nil
}

// sameLine reports whether an account has the same password, roles and groups in both versions of users.properties.
func sameLine(before, after rbac.View, name string) bool {
	return before.Users.Stamp(name) == after.Users.Stamp(name) && sameGroups(before, after, name)
}

func sameGroups(before, after rbac.View, name string) bool {
	old, existed := before.Account(name)
	id, exists := after.Account(name)
	return existed == exists && slices.Equal(old.Groups, id.Groups) && slices.Equal(old.UnmappedGroups, id.UnmappedGroups)
}

// checkOthersUntouched catches a line that reaches into others, as a ${...} variable or by a final backslash.
func checkOthersUntouched(before, after rbac.View, user string) error {
	for _, name := range accountNames(before, after) {
		if name != user && !sameLine(before, after, name) {
			return errorf(Conflict, "the change would also alter the account %q, whose line in %s has a ${...} reference or ends in a backslash; edit that file by hand",
				name, after.Users.Path())
		}
	}
	return nil
}
