package sample

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// Calls are the calls of one method that the policies can tell apart.
type Calls struct {
	Ordinary []acl.Call
	// Odd have an argument with several readings: null, unknown, a line break or a leading zero.
	Odd []acl.Call
	// Unexplored are argument rules whose regexes could not be worked through, so that calls may be missing.
	Unexplored []*rule.Rule
}

// Calls returns the calls of one method of a target.
func (s *Space) Calls(t Target, method string) (calls Calls) {
	rules, values := s.rulesNaming(t, method), s.valuePatterns(t, method)
	add := func(list *[]acl.Call, signature []string, args []acl.Arg) {
		for _, upstream := range s.Upstreams {
			*list = append(*list, acl.Call{Upstream: upstream, Target: t.Target, Method: method, Signature: signature, Args: args})
		}
	}
	if t.Kind() == acl.CommandTarget {
		lines := s.choices(fitting(rules, nil, 1), 0, commandLine, nil)
		for _, line := range lines.texts {
			words := commandWords(line)
			add(&calls.Ordinary, nil, words)
			add(&calls.Odd, nil, append(slices.Clip(words), acl.Text("x\ny")))
		}
		if !lines.complete {
			calls.Unexplored = fitting(rules, nil, 1)
		}
		return calls
	}
	for _, form := range formsOf(rules, len(values) > 0) {
		applicable := fitting(rules, form.signature, form.arity)
		lists, complete := s.argumentLists(applicable, form, values)
		if !complete {
			calls.Unexplored = append(calls.Unexplored, applicable...)
		}
		for _, args := range lists {
			add(&calls.Ordinary, form.signature, args)
			for _, odd := range oddVariants(args, len(applicable) > 0 && len(calls.Odd) < mostCalls) {
				add(&calls.Odd, form.signature, odd)
			}
		}
	}
	calls.Ordinary = append(s.callsWithNames(t, method, calls.Ordinary), calls.Ordinary...)
	return calls
}

type form struct {
	signature []string
	arity     int
}

// formsOf returns the signatures that rules name, and for each number of arguments that matters one that they do not.
func formsOf(rules []*rule.Rule, hasValues bool) (forms []form) {
	isNamed := func(signature []string) bool {
		return slices.ContainsFunc(forms, func(f form) bool { return f.signature != nil && slices.Equal(f.signature, signature) })
	}
	var arities []int
	for _, r := range rules {
		if r.Signature != nil && !isNamed(r.Signature) {
			forms = append(forms, form{r.Signature, len(r.Signature)})
		} else if r.Signature == nil && r.Items != nil {
			arities = append(arities, len(r.Items))
		}
	}
	free := 0
	for slices.Contains(arities, free) || free == 0 && isNamed([]string{}) {
		free++
	}
	arities = append(arities, free)
	if hasValues {
		arities = append(arities, 1)
	}
	slices.Sort(arities)
	hasSignatures := len(forms) > 0
	for _, arity := range slices.Compact(arities) {
		if !hasSignatures {
			forms = append(forms, form{nil, arity})
			continue
		}
		for _, javaType := range []string{"java.lang.String", "java.lang.Object", "org.example." + filler} {
			if signature := append([]string{}, slices.Repeat([]string{javaType}, arity)...); !isNamed(signature) {
				forms = append(forms, form{signature, arity})
				break
			}
		}
	}
	return forms
}

// fitting returns the argument rules that a call of this form is tested against.
func fitting(rules []*rule.Rule, signature []string, arity int) []*rule.Rule {
	return slices.DeleteFunc(slices.Clone(rules), func(r *rule.Rule) bool {
		return r.Items == nil || len(r.Items) != arity || r.Signature != nil && (signature == nil || !slices.Equal(r.Signature, signature))
	})
}

func commandWords(line string) (words []acl.Arg) {
	if inner := line[1 : len(line)-1]; inner != "" {
		for word := range strings.SplitSeq(inner, ", ") {
			words = append(words, acl.Text(word))
		}
	}
	return words
}

// oddVariants changes one argument at a time into one that has several readings.
func oddVariants(args []acl.Arg, wanted bool) (variants [][]acl.Arg) {
	if !wanted {
		return nil
	}
	for i, arg := range args {
		text := arg.String()
		for _, odd := range []acl.Arg{acl.Null(), acl.Text("0" + text), acl.Text(text + "\nx"), acl.Text("x\n" + text), acl.Unknown()} {
			variant := slices.Clone(args)
			variant[i] = odd
			variants = append(variants, variant)
		}
	}
	return append(variants, slices.Repeat([]acl.Arg{acl.Unknown()}, len(args)))
}
