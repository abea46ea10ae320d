package wildfly

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/dmr"
	model "github.com/aclguard/aclguard/internal/policy/wildfly"
)

const header = `# What %s declares about its resources. "aclguard import wildfly" writes this file anew, so keep your own
# rules elsewhere. It allows nothing: auth/jmx.acl.cfg and aclguard.resources.cfg say what its words ask of a caller.
#
#   /TYPE=NAME/A=*|B=*         The resources that the indented lines are about
#   is: CLASS...               Their classes, which hold for all that is below them too
#   CLASS: MEMBER...           Attributes and operations() with a class of their own
#   read: MEMBER...            Operations that only read
#   runtime: MEMBER...         Operations and attributes whose changes are gone after a restart
#   configuration: MEMBER...   Other operations, beside add() and remove()
#   NAME sets: ATTRIBUTE...    What an alias stands for, or what each parameter of an operation sets
#   NAME shows: ATTRIBUTE...   What an operation returns

`

// section is what is said of one resource: words by the label of their line.
type section map[string][]string

func (s section) add(label string, words ...string) { s[label] = append(s[label], words...) }

// String sorts the lines, and the words of those in which order means nothing.
func (s section) String() string {
	const width = 140
	rank := func(label string) int {
		return slices.Index([]string{string(model.Configuration), string(model.Runtime), string(model.Read), model.Is}, label) - strings.Count(label, " ")
	}
	var out strings.Builder
	for _, label := range slices.SortedFunc(maps.Keys(s), func(a, b string) int { return cmp.Or(rank(b)-rank(a), strings.Compare(a, b)) }) {
		line, words := "  "+label+":", s[label]
		if !strings.HasSuffix(label, " "+model.Sets) {
			words = slices.Compact(slices.Sorted(slices.Values(words)))
		}
		for _, word := range words {
			if len(line)+len(word) >= width {
				out.WriteString(line + "\n")
				line = "   "
			}
			line += " " + word
		}
		out.WriteString(line + "\n")
	}
	return out.String()
}

type renderer struct {
	*declarations
	everywhere section
	bodies     map[string]string // by address
}

func (d *declarations) render(server string) []byte {
	r := renderer{d, section{}, map[string]string{}}
	r.walk("", d.root, nil)
	var out strings.Builder
	fmt.Fprintf(&out, header, server)
	var classes []string
	for _, c := range d.classes {
		if c.marks != nil {
			classes = append(classes, fmt.Sprintf("%s %s: %s\n", model.ClassWord, c.word, strings.Join(c.marks, " ")))
		}
	}
	slices.Sort(classes)
	fmt.Fprintf(&out, "%s\n%s\n%s", strings.Join(classes, ""), model.Everywhere, r.everywhere)

	// Resources of which the same is said share a section.
	addresses, alike := slices.Sorted(maps.Keys(r.bodies)), map[string][]string{}
	for _, address := range addresses {
		alike[r.bodies[address]] = append(alike[r.bodies[address]], address)
	}
	for _, address := range addresses {
		if body := r.bodies[address]; body != "" && alike[body][0] == address {
			fmt.Fprintf(&out, "\n%s\n%s", strings.Join(joinAlternatives(alike[body]), "\n"), body)
		}
	}
	return []byte(out.String() + "\n" + model.End + "\n")
}

// joinAlternatives writes addresses that differ in one level as one, such as /a=*|b=*/c=*.
func joinAlternatives(addresses []string) []string {
	depth := 0
	for _, address := range addresses {
		depth = max(depth, strings.Count(address, "/"))
	}
	for level := 1; level <= depth; level++ {
		var joined [][]string
		for _, address := range addresses {
			parts := strings.Split(address, "/")
			at := slices.IndexFunc(joined, func(other []string) bool {
				return level < len(parts) && len(other) == len(parts) && slices.Equal(other[:level], parts[:level]) && slices.Equal(other[level+1:], parts[level+1:])
			})
			if at < 0 || address == "/" || joined[at][level] == "" {
				joined = append(joined, parts)
			} else {
				joined[at][level] += "|" + parts[level]
			}
		}
		addresses = nil
		for _, parts := range joined {
			addresses = append(addresses, strings.Join(parts, "/"))
		}
	}
	return addresses
}

// isWord keeps what a server sends from being read as anything but one name.
var isWord = regexp.MustCompile(`^[^\s/:=#()|\p{C}\p{Z}]+$`).MatchString

// walk describes a resource and those below it. above are the classes that it inherits.
func (r *renderer) walk(address string, description dmr.Node, above []string) {
	own := r.furtherClasses(description, above)
	above = slices.Concat(above, own)
	s := section{}
	if len(own) > 0 {
		s.add(model.Is, own...)
	}
	r.addAttributes(s, description.Get("attributes"), above)
	for _, operation := range slices.Concat(description.Get("operations").Members, r.unlisted[cmp.Or(address, "/")]) {
		if address == "" && slices.Contains(r.inherited, operation.Key) {
			r.addOperation(r.everywhere, operation, dmr.Node{}, above)
		} else {
			r.addOperation(s, operation, description.Get("attributes"), above)
		}
	}
	if address == "" {
		r.addRootReads(s, description)
	}
	r.bodies[cmp.Or(address, "/")] = s.String()

	for _, kind := range description.Get("children").Members {
		for _, child := range withSharedChildren(kind.Get("model-description")) {
			if isWord(kind.Key) && isWord(child.Key) {
				r.walk(address+"/"+kind.Key+"="+child.Key, child.Node, above)
			}
		}
	}
}

// withSharedChildren gives the wildcard the children that only existing resources are described with, such as a data
// source's statistics, so that those that are added later have them too.
func withSharedChildren(siblings dmr.Node) []dmr.Member {
	if !siblings.Has(dmr.Wildcard) {
		return siblings.Members
	}
	wildcard := siblings.Get(dmr.Wildcard)
	byName := func(a, b dmr.Member) int { return strings.Compare(a.Key, b.Key) }
	for _, sibling := range slices.SortedFunc(slices.Values(siblings.Members), byName) {
		for _, kind := range sibling.Get("children").Members {
			if children := wildcard.Get("children"); !children.Has(kind.Key) {
				wildcard = wildcard.With("children", children.With(kind.Key, kind.Node))
			}
		}
	}
	return siblings.With(dmr.Wildcard, wildcard).Members
}

func (r *renderer) furtherClasses(description dmr.Node, above []string) []string {
	return slices.DeleteFunc(r.classesOf(description), func(word string) bool { return slices.Contains(above, word) })
}

func isWritable(attribute dmr.Node) bool { return attribute.Get("access-type").Text == "read-write" }

func (r *renderer) addAttributes(s section, attributes dmr.Node, above []string) {
	for _, a := range attributes.Members {
		for _, word := range r.furtherClasses(a.Node, above) {
			s.add(word, a.Key)
		}
		if isWritable(a.Node) && a.Get("storage").Text == "runtime" {
			s.add(string(model.Runtime), a.Key)
		}
		if targets := r.aliasTargets(a, attributes, above); targets != nil {
			s.add(a.Key+" "+model.Sets, targets...)
		}
	}
}

var hyphenated = regexp.MustCompile(`\w+(-\w+)*`)

// aliasTargets guesses what an attribute is an alias of, since no description says: it is deprecated in favour of
// another one. A target that WildFly guards more closely is a successor, and no alias.
func (r *renderer) aliasTargets(alias dmr.Member, attributes dmr.Node, above []string) (targets []string) {
	guarded := slices.Concat(above, r.classesOf(alias.Node))
	for _, word := range hyphenated.FindAllString(alias.Get("deprecated", "reason").Text, -1) {
		target := attributes.Get(word)
		isAlike := strings.Contains(word, "-") && target.Get("type").Equal(alias.Get("type")) ||
			slices.ContainsFunc(alias.Get("alternatives").Members, func(m dmr.Member) bool { return m.Text == word })
		if isAlike && word != alias.Key && isWritable(alias.Node) && isWritable(target) && len(r.furtherClasses(target, guarded)) == 0 && !slices.Contains(targets, word) {
			targets = append(targets, word)
		}
	}
	return targets
}

func (r *renderer) addOperation(s section, operation dmr.Member, attributes dmr.Node, above []string) {
	name, effect := operation.Key+"()", model.Configuration
	if operation.Get("read-only").IsTrue() {
		effect = model.Read
	} else if operation.Get("runtime-only").IsTrue() {
		effect = model.Runtime
	}
	isAdd := operation.Key == "add"
	if effect != model.Configuration || !isAdd && operation.Key != "remove" {
		s.add(string(effect), name)
	}
	for _, word := range r.furtherClasses(operation.Node, above) {
		s.add(word, name)
	}
	var parameters []string
	setsAny := isAdd
	for _, p := range operation.Get("request-properties").Members {
		if isAdd || effect == model.Configuration && p.Key != "name" && isWritable(attributes.Get(p.Key)) { // name is that of some other thing
			parameters, setsAny = append(parameters, p.Key), true
		} else {
			parameters = append(parameters, model.NoAttribute)
		}
	}
	if setsAny {
		s[name+" "+model.Sets] = parameters
	}
}

// addRootReads is for the two bulk reads that the root's MBean has. No other MBean has them.
func (r *renderer) addRootReads(s section, root dmr.Node) {
	for _, operation := range []string{"query()", "read-attribute-group()"} {
		s.add(string(model.Read), operation) // A section of its own takes the place of the inherited one.
		for _, a := range root.Get("attributes").Members {
			if operation == "query()" || a.Has("attribute-group") {
				s.add(operation+" "+model.Shows, a.Key)
			}
		}
	}
}
