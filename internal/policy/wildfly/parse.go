package wildfly

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/properties"
)

// The words of the file, beside the effects, the marks and the names of classes.
const (
	ClassWord  = "class"
	Everywhere = "everywhere"
	End        = "end"
	Is         = "is"
	Sets       = "sets"
	Shows      = "shows"
	// NoAttribute stands for a parameter that sets none.
	NoAttribute = "-"
)

// statement is a line with those that continue it: "HEAD: WORDS", or an address, which is only a head.
type statement struct {
	line        int
	head, words []string
	hasColon    bool
}

func statementsIn(text string) (all []statement) {
	for i, line := range strings.Split(text, "\n") {
		words := strings.Fields(line)
		if len(words) == 0 || words[0][0] == '#' {
			continue
		}
		colon := slices.IndexFunc(words, func(word string) bool { return strings.HasSuffix(word, ":") })
		switch last := len(all) - 1; {
		case colon >= 0 && words[0][0] != '/':
			words[colon] = strings.TrimSuffix(words[colon], ":")
			all = append(all, statement{i + 1, words[:colon+1], words[colon+1:], true})
		case last >= 0 && all[last].hasColon && (line[0] == ' ' || line[0] == '\t'):
			all[last].words = append(all[last].words, words...)
		default:
			all = append(all, statement{line: i + 1, head: []string{strings.TrimSpace(line)}})
		}
	}
	return all
}

type parser struct {
	*Model
	classes map[string]Marks
	// current are the resources that a statement is about.
	current []*node
}

// Parse reads the file. The zero File gives a nil Model. A file that was generated is not forgiven any slip.
func Parse(file folder.File) (*Model, error) {
	if file.Path == "" {
		return nil, nil
	}
	text, err := properties.Decode(file.Path, file.Data)
	if err != nil {
		return nil, err
	}
	p := parser{Model: &Model{root: newNode(nil), everywhere: newNode(nil), Statements: map[string]string{}},
		classes: map[string]Marks{"application": Application}}
	all := statementsIn(text)
	// What is missing from a file that was cut short would count as not sensitive.
	if len(all) == 0 || all[len(all)-1].hasColon || all[len(all)-1].head[0] != End {
		return nil, properties.Errorf(file.Path, strings.Count(strings.TrimSpace(text), "\n")+1, "the last line is not %q, so the file may be cut short; write it again with aclguard import wildfly", End)
	}
	for i, s := range all[:len(all)-1] {
		if !s.hasColon && i > 0 && all[i-1].hasColon {
			p.current = nil
		}
		if err := p.read(s); err != nil {
			return nil, properties.Errorf(file.Path, s.line, "%v", err)
		}
	}
	p.root.finish()
	p.everywhere.finish()
	return p.Model, nil
}

func newNode(address dmr.Address) *node {
	return &node{address: address, children: map[dmr.Element]*node{}, attributes: map[string]*member{}, operations: map[string]*member{}, adders: map[string]*node{}}
}

func (p *parser) read(s statement) error {
	switch {
	case !s.hasColon:
		nodes, err := p.nodesAt(s.head[0])
		p.current = append(p.current, nodes...)
		return err
	case len(s.head) == 2 && s.head[0] == ClassWord:
		marks, err := MarksNamed(s.words)
		p.classes[s.head[1]] |= marks
		p.Statements[strings.Join(s.head, " ")] += strings.Join(s.words, " ")
		return err
	case p.current == nil:
		return errors.New("an address must come first")
	}
	for _, n := range p.current {
		title := n.address.String()
		if n == p.everywhere {
			title = Everywhere
		}
		p.Statements[title] += fmt.Sprint(s.head, s.words)
		if err := p.apply(n, s); err != nil {
			return err
		}
	}
	return nil
}

// MarksNamed reads the words for some marks.
func MarksNamed(words []string) (marks Marks, _ error) {
	for _, word := range words {
		at := slices.Index(MarkNames, word)
		if at < 0 {
			return 0, fmt.Errorf("%q is not one of %s%s", properties.Excerpt(word), strings.Join(MarkNames, ", "), properties.Suggest(word, MarkNames))
		}
		marks |= 1 << at
	}
	return marks, nil
}

// nodesAt finds or makes the resources of an address, in which A=*|B=* is a choice.
func (p *parser) nodesAt(title string) ([]*node, error) {
	const mostChoices = 10000
	if title == Everywhere {
		return []*node{p.everywhere}, nil
	}
	nodes := []*node{p.root}
	for _, level := range strings.Split(strings.TrimSuffix(title, "/"), "/")[1:] {
		var below []*node
		for choice := range strings.SplitSeq(level, "|") {
			kind, name, _ := strings.Cut(choice, "=")
			if kind == "" || name == "" || strings.ContainsAny(kind, `*?:,"`) || len(below) > mostChoices {
				return nil, fmt.Errorf("%q is not TYPE=NAME, or is one of too many choices", properties.Excerpt(choice))
			}
			for _, n := range nodes {
				e := dmr.Element{Type: kind, Name: name}
				if n.children[e] == nil {
					n.children[e] = newNode(n.address.Child(kind, name))
				}
				below = append(below, n.children[e])
			}
		}
		nodes = below
	}
	if title[0] != '/' {
		return nil, fmt.Errorf("%q is neither an address, such as /subsystem=logging/logger=*, nor a line with a colon", properties.Excerpt(title))
	}
	return nodes, nil
}

// member finds or makes an attribute, or an operation if the name ends in brackets.
func (n *node) member(word string) *member {
	name, isOperation := strings.CutSuffix(word, "()")
	members := n.attributes
	if isOperation {
		members = n.operations
	}
	if members[keyOf(name)] == nil {
		members[keyOf(name)] = &member{name: name}
	}
	return members[keyOf(name)]
}

func (p *parser) class(name string) (Marks, error) {
	marks, known := p.classes[name]
	if !known {
		return 0, fmt.Errorf("no line above declares the class %q", properties.Excerpt(name))
	}
	return marks, nil
}

func (p *parser) apply(n *node, s statement) error {
	switch label := s.head[0]; {
	case len(s.head) == 2 && s.head[1] == Shows:
		n.member(label).shows = s.words
	case len(s.head) == 2 && s.head[1] == Sets:
		m := n.member(label)
		m.reaches = slices.Clone(s.words)
		for i := range m.reaches {
			m.reaches[i] = strings.TrimPrefix(m.reaches[i], NoAttribute)
		}
	case len(s.head) > 1:
		return fmt.Errorf("expected NAME %s or NAME %s before the colon", Sets, Shows)
	case label == Is:
		for _, name := range s.words {
			marks, err := p.class(name)
			if n.marks |= marks; err != nil {
				return err
			}
		}
	case IsEffectRule(Effect(label).Rule()):
		for _, word := range s.words {
			n.member(word).Effect = Effect(label)
		}
	default:
		marks, err := p.class(label)
		for _, word := range s.words {
			n.member(word).Marks |= marks
		}
		return err
	}
	return nil
}

// finish fills in what the file leaves out: add and remove change the configuration, and a parent can add its children.
func (n *node) finish() {
	for _, name := range [...]string{"add", "remove"} {
		if o := n.operations[name]; o != nil && o.Effect == "" {
			o.Effect = Configuration
		}
	}
	for e, child := range n.children {
		if child.finish(); child.operations["add"] != nil {
			n.adders[keyOf(dmr.Adder(e))] = child
		}
	}
}
