package sample

import (
	"slices"
	"strconv"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/java/convert"
	"github.com/aclguard/aclguard/internal/java/regex"
	"github.com/aclguard/aclguard/internal/policy/rule"
)

// mostCalls bounds the combinations of arguments for one signature, beyond those that each rule needs by itself.
const mostCalls = 4096

// valuePatterns returns the values selectors that a call of a method may meet.
func (s *Space) valuePatterns(t Target, method string) (patterns []*regex.Regexp) {
	var found []int
	for _, upstream := range s.Upstreams {
		found = append(found, s.groups.at(t.name, method, upstream)...)
	}
	for _, id := range union(found) {
		if g := s.groups.all[id]; g.Values != nil {
			patterns = append(patterns, g.Values)
		}
	}
	return patterns
}

// choices returns a text for each way in which one argument can meet the rules' items, and one that fits its type. The
// patterns that it numbers are the rules', and then values.
func (s *Space) choices(rules []*rule.Rule, position int, javaType string, values []*regex.Regexp) textClasses {
	var key strings.Builder
	key.WriteString(javaType)
	for _, r := range rules {
		key.WriteString(strconv.FormatBool(r.Items[position].Regex) + strconv.Quote(r.Items[position].Text))
	}
	for _, pattern := range values {
		key.WriteString(strconv.Quote(pattern.String()))
	}
	classes, known := s.texts[key.String()]
	if !known {
		var patterns []*regex.Regexp
		for _, r := range rules {
			patterns = append(patterns, r.Pattern(position))
		}
		classes = classify(append(patterns, values...), javaType)
		if last := len(classes.texts) - 1; len(rules)+len(values) == 0 { // nothing tells texts apart, and the last one found is of the type
			classes.texts, classes.matching = classes.texts[last:], classes.matching[last:]
		}
		s.texts[key.String()] = classes
	}
	return classes
}

// argumentLists returns every combination of the arguments' choices. Where those are too many, a later argument is varied
// only for the rules that the earlier ones have not ruled out.
func (s *Space) argumentLists(rules []*rule.Rule, f form, values []*regex.Regexp) (lists [][]acl.Arg, complete bool) {
	combinations := 1
	for position := 0; position < f.arity && combinations <= mostCalls; position++ {
		combinations *= len(s.choices(rules, position, f.typeAt(position), firstOnly(values, position)).texts)
	}
	type partial struct {
		args  []acl.Arg
		rules []*rule.Rule
	}
	partials, most := []partial{{rules: rules}}, mostCalls+2*f.arity*len(rules)
	complete = true
	for position := range f.arity {
		var longer []partial
		for _, p := range partials {
			classes := s.choices(p.rules, position, f.typeAt(position), firstOnly(values, position))
			for i, text := range classes.texts {
				left := p.rules
				if combinations > mostCalls && hasOneReading(text, f.typeAt(position)) {
					left = classes.leftBy(i, p.rules)
				}
				longer = append(longer, partial{append(slices.Clip(p.args), acl.Text(text)), left})
			}
			if complete = complete && classes.complete && len(longer) <= most; len(longer) > most {
				break
			}
		}
		partials = longer[:min(len(longer), most)]
	}
	for _, p := range partials {
		lists = append(lists, p.args)
	}
	return lists, complete
}

// firstOnly gives the values selectors to one argument, since they hold if any fits.
func firstOnly(values []*regex.Regexp, position int) []*regex.Regexp {
	if position > 0 {
		return nil
	}
	return values
}

func (f form) typeAt(position int) string {
	if f.signature == nil {
		return ""
	}
	return f.signature[position]
}

// hasOneReading reports that a rule which does not match a text does not bind it either.
func hasOneReading(text, javaType string) bool {
	return rule.NewArg(text, javaType).Plain == "" && !convert.IsFraction(javaType, text)
}

// leftBy returns the rules whose item may match one of the texts.
func (c textClasses) leftBy(text int, rules []*rule.Rule) (left []*rule.Rule) {
	for _, id := range union(c.matching[text], c.inexact) {
		if id < len(rules) {
			left = append(left, rules[id])
		}
	}
	return left
}
