// Package stock turns the default policy into a form that every engine can be given, and has questions about it.
//
// The other engines get a somewhat smaller job than aclguard's. Rules on arguments are left out, as Cedar has no
// regexes, and no call is read in a second way.
package stock

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/bench/internal/model"
	"github.com/aclguard/aclguard/etc"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/aclfile"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/pidindex"
	"github.com/aclguard/aclguard/internal/policy/resource"
	"github.com/aclguard/aclguard/internal/policy/rule"
	"github.com/aclguard/aclguard/internal/store"
)

// Policy is what "aclguard init" writes.
type Policy struct {
	*store.Set
	// Lines are the rules for MBeans. The first that fits a call decides.
	Lines []Line
	// Bars are the groups' constraints. Each that fits a call must be met as well.
	Bars []Bar
}

// Line is a rule of an ACL file.
type Line struct {
	// File is the Input.File that the line is for, or empty for any.
	File      string
	Method    string // may have a * at its ends
	Signature string // empty for any
	Roles     []string
	// Unless are the earlier lines that may fit the same call and leave out one of Roles.
	Unless []Line
}

// Bar is a group's read or write line. Its selectors are patterns with *, and nil where the group has none.
type Bar struct {
	Group                          string // empty if it holds every MBean
	Access                         string // "reads" or "changes"
	Attributes, Operations, Values []string
	Roles                          []string
}

// Load reads the default policy.
func Load() (*Policy, error) {
	snapshot, err := folder.Read(etc.Default(), 0)
	if err != nil {
		return nil, err
	}
	p := &Policy{}
	if p.Set, err = store.Load(snapshot, store.Options{}); err != nil {
		return nil, err
	}
	p.addLines()
	return p, p.addBars()
}

func (p *Policy) addLines() {
	files := p.FilesOf(folder.JMXACL)
	for _, own := range slices.Backward(slices.SortedStableFunc(slices.Values(files), byPIDLength)) {
		rules := slices.DeleteFunc(slices.Clone(own.Rules), func(r *rule.Rule) bool { return r.Items != nil })
		slices.SortStableFunc(rules, func(a, b *rule.Rule) int { return cmp.Compare(specificity(b), specificity(a)) })
		for _, closest := range files {
			if own.PID == folder.JMXPID && closest == own {
				p.addFile("", rules)
			} else if own.PID != folder.JMXPID && strings.HasPrefix(closest.PID+".", own.PID+".") {
				p.addFile(closest.PID, rules)
			}
		}
	}
}

func byPIDLength(a, b *aclfile.File) int { return cmp.Compare(len(a.PID), len(b.PID)) }

func specificity(r *rule.Rule) int {
	const byName = 1 << 20
	if r.IsWildcard() {
		return len(r.Method)
	}
	return byName + len(r.Signature)
}

func (p *Policy) addFile(file string, rules []*rule.Rule) {
	for _, r := range rules {
		method := rule.Key{Method: r.Method, AnyPrefix: r.AnyPrefix, AnySuffix: r.AnySuffix}.String()
		line := Line{File: file, Method: method, Signature: strings.Join(r.Signature, ","), Roles: r.Roles}
		for _, earlier := range p.Lines {
			overlaps := (file == "" || file == earlier.File) &&
				(objectname.Wildcard(method, earlier.Method) || objectname.Wildcard(earlier.Method, method))
			if overlaps && slices.ContainsFunc(r.Roles, func(role string) bool { return !slices.Contains(earlier.Roles, role) }) {
				line.Unless = append(line.Unless, earlier)
			}
		}
		p.Lines = append(p.Lines, line)
	}
}

// containing fits a values selector that only looks for some text.
var containing = regexp.MustCompile(`^\.\*((?:[\w:]|\\\W)+)\.\*$`)

func (p *Policy) addBars() error {
	for _, g := range p.Constraints {
		bar := Bar{Attributes: g.Attributes, Operations: g.Operations}
		if g.MBeans != nil && g.MBeans[0].String() != "*:*" {
			bar.Group = g.Name
		}
		text := containing.FindStringSubmatch(g.ValuesPattern)
		if text != nil {
			bar.Values = []string{"*" + strings.ReplaceAll(text[1], `\`, "") + "*"}
		}
		if g.Values != nil && text == nil || g.Upstreams != nil || g.Address != nil || g.Only != nil {
			return fmt.Errorf("the other engines cannot be given the group %s", g.Name)
		}
		for i, lines := range [][]*rule.Rule{g.Read, g.Write} {
			if bar.Access = [...]string{"reads", "changes"}[i]; lines != nil {
				bar.Roles = lines[0].Roles
				p.Bars = append(p.Bars, bar)
			}
		}
	}
	if p.StrictReads { // with no closer rule for such a name, that comes to the last line: the root file's "*"
		p.Bars = append(p.Bars, Bar{Access: "changes", Operations: []string{"get*", "is*", "list*"}, Roles: p.Lines[len(p.Lines)-1].Roles})
	}
	return nil
}

// Input is a question with all that aclguard remembers of an MBean, and a little more, worked out ahead of time.
type Input struct {
	model.Question
	File           string   // the PID of the closest ACL file
	Groups         []string // those whose mbeans selector holds
	Member         string   // the attribute's name in lower case, if Method is an accessor
	Reads, Changes bool
}

// Input prepares a question for another engine.
func (p *Policy) Input(q model.Question) (Input, error) {
	name, err := objectname.Parse(q.MBean)
	if err != nil {
		return Input{}, err
	}
	path, _ := pidindex.Paths(name)
	access := resource.AccessOf(q.Method, q.Attribute)
	in := Input{Question: q, File: p.MBeans.Find(nil, path)[0].File.PID, Reads: access&resource.Read != 0, Changes: access&resource.Change != 0}
	for _, g := range p.Constraints {
		if g.MBeans != nil && g.MayHold(&name) {
			in.Groups = append(in.Groups, g.Name)
		}
	}
	for _, verb := range []string{"get", "is", "set"} {
		if member, found := strings.CutPrefix(q.Method, verb); found {
			in.Member = strings.ToLower(member)
		}
	}
	return in, nil
}
