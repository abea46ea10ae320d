package model

import (
	"fmt"
	"strings"
	"testing/fstest"

	"github.com/aclguard/aclguard/acl"
)

// Folder writes the policy as ACL files.
func Folder(files []File) fstest.MapFS {
	folder := fstest.MapFS{"auth/jmx.acl.cfg": {Data: []byte("* = " + Admin + "\n")}}
	for _, f := range files {
		var text []byte
		for _, r := range f.Rules {
			text = fmt.Appendf(text, "%s = %s\n", r.key(), strings.Join(r.Roles, ", "))
		}
		folder["auth/jmx.acl."+Domain+"."+f.Type+".cfg"] = &fstest.MapFile{Data: text}
	}
	return folder
}

func (r Rule) key() string {
	key := r.Method
	if r.IsPrefix {
		key += "*"
	}
	if r.Signature != "" {
		key += "(" + r.Signature + ")"
	}
	if r.Regex != "" {
		key += "[/" + r.Regex + "/]"
	}
	return key
}

// Aclguard is the Engine under test.
type Aclguard struct {
	Policy  *acl.Policy
	targets map[string]acl.Target
}

// NewAclguard returns the engine for a policy.
func NewAclguard(policy *acl.Policy) Aclguard { return Aclguard{policy, map[string]acl.Target{}} }

// Load loads a Folder.
func Load(folder fstest.MapFS) (Aclguard, error) {
	policy, err := acl.Load(folder)
	return NewAclguard(policy), err
}

// Input parses each MBean's name once, as the proxy does.
func (a Aclguard) Input(q Question) (subject acl.Subject, call acl.Call, err error) {
	target, parsed := a.targets[q.MBean]
	if !parsed {
		target, err = acl.MBean(q.MBean)
		a.targets[q.MBean] = target
	}
	call = acl.Call{Target: target, Method: q.Method, Signature: []string{}, Attribute: q.Attribute}
	if q.Signature != "" {
		call.Signature, call.Args = []string{q.Signature}, []acl.Arg{acl.Text(q.Arg)}
	}
	return acl.Subject{Roles: []string{q.Role}}, call, err
}

// Prepare implements Engine.
func (a Aclguard) Prepare(q Question) (func() (bool, error), error) {
	subject, call, err := a.Input(q)
	return func() (bool, error) { return a.Policy.Decide(subject, call).Allowed, nil }, err
}

// EngineFunc is an Engine that is only its Prepare.
type EngineFunc func(Question) (func() (bool, error), error)

// Prepare implements Engine.
func (f EngineFunc) Prepare(q Question) (func() (bool, error), error) { return f(q) }
