package console

import (
	"errors"
	"net/http"

	"github.com/aclguard/aclguard/internal/admin/edit"
	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/authz"
)

// apply judges a change, records it and then makes it. When it returns, what the change takes away is in force.
func (v *visit) apply(change edit.Change) (edit.Result, error) {
	action := authz.Action{Target: change.Target, Method: change.Method, Args: change.Args}
	editor := edit.Editor{Source: v.Settings.Source, Options: v.Settings.Options, Review: func(before, after rbac.View) error {
		if err := v.judge(before, after); err != nil {
			denial := action
			denial.Allowed, denial.Required, denial.Reason = false, editReserved.roles, err.Error()
			return v.deny(denial, err)
		}
		if action.Allowed { // recorded by an attempt that had to start over
			return nil
		}
		action.Allowed = true
		return v.session.Record(action)
	}}
	result, err := editor.Apply(v.r.Context(), change)
	if err != nil && action.Allowed && !errors.Is(err, authz.ErrAudit) {
		v.session.Refuse("", "the change that was just recorded has failed: "+err.Error())
	}
	if err == nil && len(result.Files) > 0 {
		_ = v.Enforcer.Reload() // a fault would be somebody else's newer edit, and is logged
	}
	return result, err
}

// judge also asks the policy on disk, which may have demoted the editor since the request began.
func (v *visit) judge(before, after rbac.View) error {
	id := v.session.Identity()
	exists := true
	if id.Realm == v.Settings.LocalRealm {
		id, exists = before.Account(id.User)
	}
	editor, err := before.Policy.Subject(id)
	switch {
	case !exists || err != nil || !editPolicy.admits(before.Set, editor):
		return failf(http.StatusForbidden, "user %q may no longer %s", v.session.Identity().User, editPolicy.action)
	case v.may(editReserved) && editReserved.admits(before.Set, editor):
		return nil
	}
	return edit.CheckSeparation(before, after)
}

// createRole keeps resource groups from those to whom an error would confirm the name of a hidden one.
func (v *visit) createRole(role edit.NewRole) (edit.Change, error) {
	if len(role.On) > 0 && !v.seesEverything() {
		return edit.Change{}, failf(http.StatusForbidden, "user %q may not scope a role to resource groups", v.session.Identity().User)
	}
	return edit.CreateRole(role)
}

func bodyFailure(err error) error {
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return err
	}
	return failf(http.StatusBadRequest, "cannot read the body: %v", err)
}
