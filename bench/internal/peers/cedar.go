package peers

import (
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cedar-policy/cedar-go"

	"github.com/aclguard/aclguard/bench/internal/model"
)

// policyList spares Cedar the walk over a PolicySet's map.
type policyList []*cedar.Policy

func (l policyList) All() iter.Seq2[cedar.PolicyID, *cedar.Policy] {
	return func(yield func(cedar.PolicyID, *cedar.Policy) bool) {
		for _, policy := range l {
			if !yield("", policy) {
				return
			}
		}
	}
}

// Cedar has one policy for each rule. The role is the principal, so no hierarchy is searched.
type Cedar struct {
	policiesFor func(mbean string) policyList
}

// NewCedar hands Cedar the whole policy.
func NewCedar(files []model.File) (model.Engine, error) {
	all, err := cedarPolicies(files)
	return Cedar{func(string) policyList { return all }}, err
}

// NewSlicedCedar does the look-up that Cedar lacks, and hands it only the policies of the MBean in question.
func NewSlicedCedar(files []model.File) (model.Engine, error) {
	byMBean := map[string]policyList{}
	for i, f := range files {
		slice, err := cedarPolicies(files[i : i+1])
		if err != nil {
			return nil, err
		}
		byMBean[f.MBean()] = slice
	}
	return Cedar{func(mbean string) policyList { return byMBean[mbean] }}, nil
}

func cedarPolicies(files []model.File) (policyList, error) {
	text := fmt.Sprintf("permit (principal == Role::%q, action, resource);\n", model.Admin)
	for _, f := range files {
		for _, r := range f.Rules {
			text += cedarPolicy(f, r)
		}
	}
	policies, err := cedar.NewPolicyListFromBytes("model.cedar", []byte(text))
	return policyList(policies), err
}

func cedarPolicy(f model.File, r model.Rule) string {
	var roles, conditions []string
	for _, role := range r.Roles {
		roles = append(roles, "Role::"+strconv.Quote(role))
	}
	effect, action, listed := "permit", fmt.Sprintf("action == Action::%q", r.Method), "["+strings.Join(roles, ", ")+"].contains(principal)"
	if r.IsPrefix {
		action, conditions = "action", append(conditions, fmt.Sprintf(`context.method like "%s*"`, r.Method))
	}
	if r.Signature != "" {
		conditions = append(conditions, fmt.Sprintf("context.signature == %q", r.Signature))
	}
	if r.Regex != "" {
		effect, listed = "forbid", "!"+listed
		conditions = append(conditions, "["+strings.Join(numbersMatching(r.Regex), ", ")+"].contains(context.arg)")
	}
	return fmt.Sprintf("%s (principal, %s, resource == MBean::%q) when { %s };\n",
		effect, action, f.MBean(), strings.Join(append(conditions, listed), " && "))
}

// numbersMatching spells a regex out as a set, because Cedar has no regexes.
func numbersMatching(regex string) []string {
	var numbers []string
	for n := range 100 {
		numbers = append(numbers, strconv.Quote(strconv.Itoa(n)))
	}
	quoted := regexp.MustCompile(anchored(`"(?:` + regex + `)"`))
	return slices.DeleteFunc(numbers, func(n string) bool { return !quoted.MatchString(n) })
}

// Prepare implements model.Engine.
func (c Cedar) Prepare(q model.Question) (func() (bool, error), error) {
	request := cedar.Request{
		Principal: cedar.NewEntityUID("Role", cedar.String(q.Role)),
		Action:    cedar.NewEntityUID("Action", cedar.String(q.Method)),
		Resource:  cedar.NewEntityUID("MBean", cedar.String(q.MBean)),
		Context: cedar.NewRecord(cedar.RecordMap{
			"method": cedar.String(q.Method), "signature": cedar.String(q.Signature), "arg": cedar.String(q.Arg),
		}),
	}
	return func() (bool, error) { return c.policiesFor(q.MBean).allows(request) }, nil
}

func (l policyList) allows(request cedar.Request) (bool, error) {
	decision, diagnostic := cedar.Authorize(l, nil, request)
	if len(diagnostic.Errors) > 0 {
		return false, errors.New(diagnostic.Errors[0].Message)
	}
	return decision == cedar.Allow, nil
}
