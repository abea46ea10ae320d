package redact

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"math"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

var (
	errNotYAML = errors.New("it is not the YAML that it claims to be")
	errAliases = errors.New("its YAML aliases stand for too much")

	// yamlComment also finds a # within a string, which at worst has the document written anew.
	yamlComment = regexp.MustCompile(`#[^\r\n]*`)
	// yamlVersion is the directive of YAML 1.2, which the parser refuses although it reads that version.
	yamlVersion = regexp.MustCompile(`(?m)^%YAML 1\.2\b`)
)

// yaml returns text as it is if nothing in it is hidden. Otherwise it writes the rest anew, without comments.
func (s source) yaml(text []byte) ([]byte, error) { return s.viaUTF8(text, s.yamlDocuments) }

func (f *Filter) yamlDocuments(text []byte) ([]byte, error) {
	if err := f.reserveTree(text, "\n:,[{"); err != nil {
		return nil, err
	}
	var documents []*yaml.Node
	for in := yaml.NewDecoder(bytes.NewReader(yamlVersion.ReplaceAll(text, []byte("%YAML 1.1")))); ; {
		var doc yaml.Node
		if err := in.Decode(&doc); err == io.EOF {
			break
		} else if err != nil {
			return nil, errNotYAML // the parser's message may quote the text
		}
		documents = append(documents, doc.Content...)
	}

	// An anchor may come before the alias that shows it to be a secret, so a first walk only finds what is hidden.
	silent, steps := *f, 10_000+10*len(text)
	silent.Report, silent.keys, silent.path = nil, nil, nil
	y := yamlWalk{Filter: &silent, hidden: map[*yaml.Node]Action{}, following: map[*yaml.Node]bool{}, steps: steps}
	for _, root := range documents {
		y.node(root)
	}
	if y.steps < 0 {
		return nil, errAliases
	} else if !y.changed && !slices.ContainsFunc(yamlComment.FindAll(text, -1), func(c []byte) bool { return y.remark(string(c[1:])) != Keep }) {
		return text, nil
	}
	f.keys, f.path = f.keys[:0], f.path[:0]
	y.Filter, y.rewrites, y.steps = f, true, math.MaxInt // it does no more than the first
	return y.write(documents)
}

// yamlWalk judges YAML nodes. What a hidden part refers to is hidden too, as is each alias of it.
type yamlWalk struct {
	*Filter
	hidden    map[*yaml.Node]Action
	following map[*yaml.Node]bool // the anchors that are being read through an alias
	steps     int                 // those left, since aliases of aliases grow exponentially
	changed   bool
	rewrites  bool
}

func (y *yamlWalk) write(documents []*yaml.Node) ([]byte, error) {
	var out bytes.Buffer
	for i, root := range documents {
		action := y.node(root)
		if y.note(action, false); action > Mask {
			root = &yaml.Node{Kind: yaml.ScalarNode, Value: "null"}
		}
		if i > 0 {
			out.WriteString("---\n")
		}
		encoder := yaml.NewEncoder(&out)
		encoder.SetIndent(2)
		if err := errors.Join(encoder.Encode(root), encoder.Close()); err != nil {
			return nil, errNotYAML
		}
	}
	return out.Bytes(), nil
}

func (y *yamlWalk) node(n *yaml.Node) (action Action) {
	y.prepare(n)
	switch {
	case !y.spend(n):
		return Withhold
	case y.hidden[n] != Keep:
		return y.hidden[n]
	case n.Kind == yaml.AliasNode:
		if action = y.hidden[n.Alias]; action == Keep && !y.rewrites {
			y.follow(n, func(anchor *yaml.Node) { action = y.node(anchor) })
		}
	case n.Kind == yaml.MappingNode:
		action = y.fields(y.fieldsOf(n), func() { y.mapping(n) })
	case n.Kind == yaml.SequenceNode:
		y.sequence(n)
	default:
		var shown string
		if shown, action = y.Text(n.Value); action == Mask && y.rewrites {
			n.Value = shown
		}
	}
	y.settle(n, action)
	return action
}

// spend counts the work on a node and on the texts directly in it, and reports whether there were steps enough.
func (y *yamlWalk) spend(n *yaml.Node) bool {
	const bytesInStep = 4
	y.steps--
	for i, part := range n.Content {
		if part = resolved(part); y.steps < 0 {
			break
		} else if n.Kind == yaml.MappingNode && i%2 == 0 {
			y.steps -= len(nameOf(part)) / bytesInStep
		} else {
			y.steps -= len(part.Value) / bytesInStep
		}
	}
	return y.steps >= 0
}

// prepare takes from a node that is to be written what was not judged, or would not be read back the same.
func (y *yamlWalk) prepare(n *yaml.Node) {
	if !y.rewrites {
		return
	}
	if n.HeadComment, n.LineComment, n.FootComment = "", "", ""; n.Tag == "!!merge" {
		n.Tag = ""
	}
}

// settle remembers the action on a node, which holds for all that is in it.
func (y *yamlWalk) settle(n *yaml.Node, action Action) {
	if y.changed = y.changed || action != Keep; action <= Mask || y.hidden[n] != Keep {
		return
	}
	y.hidden[n] = action
	for _, part := range n.Content {
		y.settle(part, action)
	}
	if n.Alias != nil {
		y.settle(n.Alias, action)
	}
}

// follow visits what an alias stands for, unless that is where the walk has come from.
func (y *yamlWalk) follow(alias *yaml.Node, visit func(anchor *yaml.Node)) {
	if y.steps--; y.steps >= 0 && !y.following[alias.Alias] {
		y.following[alias.Alias] = true
		visit(alias.Alias)
		delete(y.following, alias.Alias)
	}
}

func (y *yamlWalk) mapping(n *yaml.Node) {
	var kept []*yaml.Node
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := resolved(pair[0]), pair[1]
		action := y.member(nameOf(key), func() Action {
			if key.Kind != yaml.ScalarNode {
				y.settle(value, y.node(pair[0]))
			}
			return max(y.hidden[key], y.node(value))
		})
		if y.prepare(pair[0]); action <= Mask {
			kept = append(kept, pair...)
		} else if y.settle(value, action); pair[0].Alias == nil {
			y.settle(key, action)
		}
	}
	if y.rewrites {
		n.Content = kept
	}
}

func (y *yamlWalk) sequence(n *yaml.Node) {
	var kept []*yaml.Node
	index, words := 0, commandWords{}
	for _, element := range n.Content {
		named := resolved(element)
		if words.isSecret(y.Rules, named.Value) {
			y.settle(element, max(Withhold, y.indivisible(named.Value)))
		}
		if len(y.path) == 0 && (y.listed(named.Value) != Keep || y.isListedRecord(y.fieldsOf(named))) {
			y.settle(element, Vanish)
		}
		if y.item(&index, func() Action { return y.node(element) }) <= Mask {
			kept = append(kept, element)
		}
	}
	if y.rewrites {
		n.Content = kept
	}
}

// fieldsOf lists the keys of a mapping, and of those that it merges, with the text of each scalar value.
func (y *yamlWalk) fieldsOf(mapping *yaml.Node) iter.Seq2[string, string] {
	var (
		fields [][2]string
		add    func(*yaml.Node)
	)
	add = func(n *yaml.Node) {
		if y.steps -= len(n.Content); !y.spend(n) {
			return
		}
		switch n.Kind {
		case yaml.AliasNode:
			y.follow(n, add)
		case yaml.SequenceNode:
			for _, merged := range n.Content {
				add(merged)
			}
		case yaml.MappingNode:
			for pair := range slices.Chunk(n.Content, 2) {
				if key := resolved(pair[0]).Value; key == "<<" {
					add(pair[1])
				} else {
					fields = append(fields, [2]string{key, resolved(pair[1]).Value})
				}
			}
		}
	}
	if mapping.Kind == yaml.MappingNode {
		add(mapping)
	}
	return pairs(fields)
}

// nameOf returns the text of a key, or the texts in one that is itself a list or a map.
func nameOf(key *yaml.Node) string {
	if key.Content == nil {
		return resolved(key).Value
	}
	var texts []string
	for _, part := range key.Content {
		texts = append(texts, nameOf(part))
	}
	return strings.Join(texts, " ")
}

func resolved(n *yaml.Node) *yaml.Node {
	if n.Alias != nil {
		return n.Alias
	}
	return n
}
