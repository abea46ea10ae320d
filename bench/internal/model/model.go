// Package model generates one policy, and questions about it, in a form that every engine can be given.
package model

import (
	"fmt"
	"slices"
	"strconv"
)

// Admin is in every rule's list, and the only role in the root file's one rule, "*".
const Admin = "admin"

// SystemBundles is the regex that Karaf's and Fuse's stock files guard the bundles 0 to 49 with.
const SystemBundles = "([1-4])?[0-9]"

// Rule is a line of an ACL file. Only a rule with a Regex overlaps another, which it narrows.
type Rule struct {
	Method    string
	IsPrefix  bool
	Signature string // the one parameter's type, or empty for any signature
	Regex     string
	Roles     []string
}

// File holds the rules of one MBean.
type File struct {
	Type  string
	Team  string
	Rules []Rule
}

// Domain is that of every MBean.
const Domain = "org.example.shop"

// MBean returns the name of the MBean that the file governs.
func (f File) MBean() string { return Domain + ":type=" + f.Type + ",name=main" }

// RulesPerFile is the length of each File's Rules.
const RulesPerFile = 5

// Files returns a policy in which each MBean belongs to a team of its own.
func Files(count int) []File {
	files := make([]File, count)
	for i := range files {
		team := fmt.Sprintf("team%05d", i)
		owners := []string{"manager", team, Admin}
		files[i] = File{Type: fmt.Sprintf("Service%05d", i), Team: team, Rules: []Rule{
			{Method: "purge", Roles: owners},
			{Method: "resize", Signature: "int", Roles: owners},
			{Method: "get", IsPrefix: true, Roles: append([]string{"viewer"}, owners...)},
			{Method: "stop", Signature: "java.lang.String", Regex: SystemBundles, Roles: []string{Admin}},
			{Method: "stop", Roles: owners},
		}}
	}
	return files
}

// Kind is the kind of rule that a question is aimed at.
type Kind string

// The kinds of question.
const (
	ByName      Kind = "name"
	BySignature Kind = "signature"
	ByWildcard  Kind = "wildcard"
	ByRegex     Kind = "regex"
)

// Kinds lists every Kind.
var Kinds = []Kind{ByName, BySignature, ByWildcard, ByRegex}

// Question is a call with at most one argument, by someone with one role.
type Question struct {
	Role, MBean, Method string
	Signature, Arg      string // empty without an argument
	Attribute           bool   // set if Method stands for access to one
	// Allowed is the answer that the policy's author expects.
	Allowed bool
}

// Questions asks about each file's MBean as four roles, of which some are allowed and some denied.
func Questions(files []File, kind Kind) []Question {
	var questions []Question
	for i, f := range files {
		call, allowed := callOf(kind, f, i)
		for _, role := range []string{"viewer", f.Team, "stranger", Admin} {
			call.Role, call.Allowed = role, slices.Contains(allowed, role)
			questions = append(questions, call)
		}
	}
	return questions
}

func callOf(kind Kind, f File, i int) (call Question, allowed []string) {
	call, allowed = Question{MBean: f.MBean()}, []string{Admin, f.Team}
	switch kind {
	case ByName:
		call.Method = "purge"
	case BySignature:
		call.Method, call.Signature, call.Arg = "resize", "int", "64"
	case ByWildcard:
		call.Method, allowed = "getQueueSize", append(allowed, "viewer")
	case ByRegex:
		bundle := i * 37 % 100
		call.Method, call.Signature, call.Arg = "stop", "java.lang.String", strconv.Itoa(bundle)
		if bundle < 50 {
			allowed = []string{Admin}
		}
	}
	return call, allowed
}

// Engine turns a question into its own form ahead of time, and returns the function that decides it.
type Engine interface {
	Prepare(Question) (decide func() (allowed bool, err error), err error)
}

// Pass returns a function that has the engine decide each question once. A wrong answer is an error.
func Pass(engine Engine, questions []Question) (func() error, error) {
	type prepared struct {
		decide  func() (bool, error)
		allowed bool
	}
	all := make([]prepared, len(questions))
	for i, q := range questions {
		decide, err := engine.Prepare(q)
		if err != nil {
			return nil, err
		}
		all[i] = prepared{decide, q.Allowed}
	}
	return func() error {
		for i, p := range all {
			if allowed, err := p.decide(); err != nil {
				return fmt.Errorf("%T on %+v: %w", engine, questions[i], err)
			} else if allowed != p.allowed {
				return fmt.Errorf("%T gives the wrong answer to %+v", engine, questions[i])
			}
		}
		return nil
	}, nil
}
