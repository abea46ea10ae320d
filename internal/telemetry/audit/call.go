package audit

import (
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/policy/secret"
)

// ErrNoCall is for a record that is not about a call to an upstream, such as a reload.
var ErrNoCall = errors.New("the record holds no call")

// maskText stands for a value that is kept out of the log.
const maskText = secret.Placeholder

// SetCall describes a call, with its secrets masked. argNames are the names that the arguments go by, where known.
func (r *Record) SetCall(c acl.Call, argNames []string, rules secret.Rules) {
	r.Upstream, r.Kind, r.Target, r.Properties = c.Upstream, Kind(c.Target.Kind()), c.Target.String(), c.Target.Properties()
	r.Method, r.Attribute, r.Signature = c.Method, c.Attribute, slices.Clone(c.Signature)
	if c.Effect != 0 {
		r.ReadOnly = new(c.IsRead())
	}
	if len(c.Args) > 0 {
		r.setArgs(c.Args, argNames, secret.NewArguments(rules, r.Target, r.Method))
	}
}

// SetPlainArgs sets arguments that aclguard itself chose, and knows to hold no secret.
func (r *Record) SetPlainArgs(args []string) {
	for _, arg := range args[:min(len(args), maxArgs)] {
		r.addArg(arg)
	}
	r.MoreArgs = len(args) - len(r.Args)
}

func (r *Record) setArgs(args []acl.Arg, names []string, secrets *secret.Arguments) {
	for i, arg := range args[:min(len(args), maxArgs)] {
		name, text := "", arg.String()
		if i < len(names) {
			name = names[i]
		}
		if arg.IsUnknown() {
			r.Unknown = append(r.Unknown, i)
		}
		switch hidden := secrets.Hides(name, text); {
		case arg.IsNull():
			r.Args = append(r.Args, nil)
		case hidden:
			r.Masked = append(r.Masked, i)
			r.addArg(maskText)
		default:
			r.addArg(text)
		}
	}
	r.MoreArgs = len(args) - len(r.Args)
}

func (r *Record) addArg(text string) {
	if len(text) > maxText || !utf8.ValidString(text) { // JSON cannot carry bytes that are not UTF-8
		r.Cut = append(r.Cut, len(r.Args))
	}
	r.Args = append(r.Args, new(shorten(text, maxText)))
}

// SetIdentity records all that role mapping reads, so that a replay can map it again.
func (r *Record) SetIdentity(id acl.Identity) {
	r.User, r.Realm, r.Groups, r.UserGroups = id.User, id.Realm, id.Groups, id.UnmappedGroups
	r.ExcludeOnlyGroups, r.GroupsIncomplete = id.ExcludeOnlyGroups, id.Incomplete
}

// Identity returns who made the call, before role mapping.
func (r *Record) Identity() acl.Identity {
	return acl.Identity{
		User: r.User, Realm: r.Realm, Groups: r.Groups, UnmappedGroups: r.UserGroups,
		ExcludeOnlyGroups: r.ExcludeOnlyGroups, Incomplete: r.GroupsIncomplete,
	}
}

// IsExact reports whether Call gives the arguments as the policy saw them.
func (r *Record) IsExact() bool { return len(r.Masked) == 0 && len(r.Cut) == 0 && r.MoreArgs == 0 }

// Call returns the recorded call, or ErrNoCall. An argument that was masked, cut or left off comes back as unknown,
// so that it must pass under every reading.
func (r *Record) Call() (acl.Call, error) {
	if r.Kind == API || !slices.Contains([]Event{Change, Read, Denial}, r.Event) {
		return acl.Call{}, ErrNoCall
	}
	target, err := r.target()
	if err != nil {
		return acl.Call{}, err
	}
	c := acl.Call{Upstream: r.Upstream, Target: target, Method: r.Method, Attribute: r.Attribute, Signature: r.Signature}
	if r.ReadOnly != nil {
		c.Effect = map[bool]acl.Effect{true: acl.Reads, false: acl.Changes}[*r.ReadOnly]
	}
	for i, text := range r.Args {
		switch {
		case text == nil:
			c.Args = append(c.Args, acl.Null())
		case slices.Contains(r.Masked, i):
			c.Args = append(c.Args, acl.Unknown())
		case slices.Contains(r.Unknown, i), slices.Contains(r.Cut, i):
			c.Args = append(c.Args, acl.Unknown(*text))
		default:
			c.Args = append(c.Args, acl.Text(*text))
		}
	}
	// No Java method has more than 255 parameters, and to a command's rules one unknown word is as good as many.
	if r.MoreArgs > 0 {
		c.Args = append(c.Args, acl.Unknown())
	}
	return c, nil
}

func (r *Record) target() (acl.Target, error) {
	switch r.Kind {
	case MBean:
		return acl.MBean(r.Target)
	case Command:
		return acl.Command(r.Target), nil
	case Service:
		return acl.Service(r.Properties), nil
	}
	return acl.Target{}, fmt.Errorf("%.40q is no kind of target", r.Kind)
}
