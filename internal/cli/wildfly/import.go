package wildfly

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/policy/folder"
	model "github.com/aclguard/aclguard/internal/policy/wildfly"
	"github.com/aclguard/aclguard/internal/properties"
)

// Result is a server's model.
type Result struct {
	// Server is its product and version.
	Server string
	Text   []byte
	// Notes name the settings that the model cannot carry.
	Notes []string
}

var authorization = dmr.Address{{Type: "core-service", Name: "management"}, {Type: "access", Name: "authorization"}}

// Import asks the server at a URL for its descriptions and constraints.
func Import(ctx context.Context, transport http.RoundTripper, base *url.URL) (*Result, error) {
	s := newServer(ctx, transport, base)
	root, err := s.run(nil, "read-resource", flag("attributes-only"))
	if err != nil {
		return nil, err
	}
	constraints, err := s.run(authorization, "read-children-resources", text("child-type", "constraint"), flag("recursive"), flag("include-runtime"))
	if err != nil {
		return nil, fmt.Errorf("%w (only a SuperUser, an Administrator or an Auditor can read the constraints)", err)
	}
	d := &declarations{classes: readClasses(constraints)}
	if len(d.classes) == 0 {
		return nil, errors.New("the server declares no constraints")
	}
	if err := d.describe(s); err != nil {
		return nil, err
	}
	result := &Result{Server: properties.Printable(root.Get("product-name").Text + " " + root.Get("product-version").Text), Notes: vaultNotes(constraints)}
	result.Text = d.render(result.Server)
	_, err = model.Parse(folder.File{Path: model.File, Data: result.Text})
	return result, err
}

// setting returns the value in force: the configured one, or else the default.
func setting(of dmr.Node, name string) bool {
	if configured := of.Get("configured-" + name); configured.IsDefined() {
		return configured.IsTrue()
	}
	return of.Get("default-" + name).IsTrue()
}

// class is a sensitivity or application class that has some effect.
type class struct {
	word      string   // in the file
	marks     []string // nil for an application class
	appliesTo dmr.Node
}

// classKey is how a description refers to a class.
type classKey struct{ kind, owner, name string }

func readClasses(constraints dmr.Node) map[classKey]class {
	classes := map[classKey]class{}
	for kind, resource := range map[string]string{"sensitive": "sensitivity-classification", "application": "application-classification"} {
		for _, owner := range constraints.Get(resource, "type").Members {
			for _, declared := range owner.Get("classification").Members {
				c := class{word: "application", appliesTo: declared.Get("applies-to")}
				for i, name := range []string{"requires-addressable", "requires-read", "requires-write"} {
					if setting(declared.Node, name) {
						c.word, c.marks = strings.TrimPrefix(owner.Key+"/"+declared.Key, "core/"), append(c.marks, model.MarkNames[i])
					}
				}
				if c.marks != nil || setting(declared.Node, "application") {
					classes[classKey{kind, owner.Key, declared.Key}] = c
				}
			}
		}
	}
	return classes
}

func vaultNotes(constraints dmr.Node) (notes []string) {
	for _, action := range []string{"read", "write"} {
		if vault := constraints.Get("vault-expression"); vault.IsDefined() && !setting(vault, "requires-"+action) {
			notes = append(notes, fmt.Sprintf("The server lets every role %s vault expressions. To do so too, delete vault.%[1]s from aclguard.resources.cfg.", action))
		}
	}
	return notes
}

// declarations are all that the file is written from.
type declarations struct {
	classes map[classKey]class
	root    dmr.Node
	// inherited names the root's operations that every resource has.
	inherited []string
	// unlisted are the operations that descriptions leave out and that a class applies to, by address.
	unlisted map[string][]dmr.Member
}

func (d *declarations) describe(s *server) (err error) {
	own := dmr.Member{Key: "inherited", Node: dmr.Bool(false)}
	if d.root, err = s.run(nil, "read-resource-description", flag("recursive"), flag("operations"), flag("include-aliases"), flag("proxies"), own); err != nil {
		return err
	}
	var child [2]dmr.Node
	for i, inherited := range []dmr.Member{flag("inherited"), own} {
		if child[i], err = s.run(authorization[:1], "read-resource-description", flag("operations"), inherited); err != nil {
			return err
		}
	}
	for _, operation := range child[0].Get("operations").Members {
		if !child[1].Get("operations").Has(operation.Key) {
			d.inherited = append(d.inherited, operation.Key)
		}
	}
	return d.findUnlisted(s)
}

// findUnlisted finds operations such as read-config-as-features, which can be called all the same.
func (d *declarations) findUnlisted(s *server) error {
	d.unlisted = map[string][]dmr.Member{}
	for key, c := range d.classes {
		for _, place := range c.appliesTo.Members {
			address, description := d.at(place.Key)
			for _, name := range place.Get("operations").Members {
				if !description.IsDefined() || description.Get("operations").Has(name.Text) {
					continue
				}
				flags, err := s.run(address, "read-operation-description", text("name", name.Text))
				if s.ctx.Err() != nil {
					return err
				}
				// Without its flags an operation counts as a change of configuration.
				flags = dmr.Node{Type: dmr.Object}.With("read-only", flags.Get("read-only")).With("runtime-only", flags.Get("runtime-only"))
				classes := dmr.Pair(key.kind, dmr.Pair(key.name, dmr.Pair("type", dmr.Text(key.owner))))
				d.unlisted[place.Key] = append(d.unlisted[place.Key], dmr.Member{Key: name.Text, Node: flags.With("access-constraints", classes)})
			}
		}
	}
	return nil
}

// at returns the description for an address pattern as applies-to writes it.
func (d *declarations) at(pattern string) (address dmr.Address, description dmr.Node) {
	description = d.root
	for part := range strings.FieldsFuncSeq(pattern, func(c rune) bool { return c == '/' }) {
		kind, name, _ := strings.Cut(part, "=")
		address, description = address.Child(kind, name), description.Get("children", kind, "model-description", name)
	}
	return address, description
}

// classesOf returns the words for the classes in force on a resource, an attribute or an operation.
func (d *declarations) classesOf(description dmr.Node) (words []string) {
	for _, kind := range description.Get("access-constraints").Members {
		for _, named := range kind.Members {
			if c, inForce := d.classes[classKey{kind.Key, named.Get("type").Text, named.Key}]; inForce {
				words = append(words, c.word)
			}
		}
	}
	slices.Sort(words)
	return slices.Compact(words)
}
