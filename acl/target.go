package acl

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/wildfly"
)

// TargetKind tells MBeans, commands and services apart.
type TargetKind string

// The kinds of target.
const (
	MBeanTarget   TargetKind = "mbean"
	CommandTarget TargetKind = "command"
	ServiceTarget TargetKind = "service"
)

// Target is what a call is made on. It is immutable: parse it once and keep it.
// Every call on the zero Target is denied.
type Target struct{ t *target }

type target struct {
	kind TargetKind
	name string

	mbean    objectname.Name
	isMLet   bool
	facility facility
	// isWildFlys is set on one of WildFly's resources. In jboss.as.expr, resolved is the same one in jboss.as.
	isWildFlys bool
	resolved   Target
	// memo is set on an MBean. Without it, every question about the target takes the plain way.
	memo *memo

	properties map[string][]string
}

// MBean is the MBean with an object name. The order of the keys chooses the ACL files,
// so give the name as it was registered, with its domain. A pattern is an error.
func MBean(name string) (Target, error) {
	parsed, err := objectname.Parse(name)
	switch {
	case err != nil:
		return Target{}, err
	case parsed.IsPattern():
		return Target{}, fmt.Errorf("%.200q is a pattern; name one MBean", name)
	case parsed.Domain == "":
		return Target{}, fmt.Errorf("%.200q has no domain; name the server's default domain", name)
	}
	t := &target{kind: MBeanTarget, name: name, mbean: parsed, memo: new(memo)}
	t.facility = facilityOf(&t.mbean)
	kind, _ := parsed.Value("type")
	t.isMLet, t.isWildFlys = kind == "MLet", wildfly.IsFacade(&t.mbean)
	if parsed.Domain == wildfly.ExpressionDomain {
		t.resolved, _ = MBean(dmr.Domain + name[len(parsed.Domain):])
	}
	return Target{t}, nil
}

// WithClass returns the target with its Java class made known. An MLet is recognised
// by its class, or by type=MLet while the class is not known.
func (t Target) WithClass(class string) Target {
	isMLet := strings.HasSuffix(class, "MLet")
	if t.Kind() != MBeanTarget || class == "" || isMLet == t.t.isMLet {
		return t
	}
	known := *t.t
	known.isMLet = isMLet
	return Target{&known}
}

// Command is the scope of a console command. The global scope is "*".
func Command(scope string) Target {
	t := &target{kind: CommandTarget, name: scope}
	if scope == "config" {
		t.facility = configCommands
	}
	return Target{t}
}

// Service is a service with OSGi properties, such as {"objectClass": {"org.example.Orders"}}.
func Service(properties map[string][]string) Target {
	t := &target{kind: ServiceTarget, properties: cloneProperties(properties)}
	for key, values := range properties {
		if strings.EqualFold(key, "objectClass") {
			t.name = strings.Join(values, ",")
			if slices.ContainsFunc(values, func(class string) bool { return slices.Contains(configServices, class) }) {
				t.facility = configService
			}
		}
	}
	return Target{t}
}

// Kind is empty for the zero Target.
func (t Target) Kind() TargetKind {
	if t.t == nil {
		return ""
	}
	return t.t.kind
}

// String returns an MBean's name, a command's scope, or a service's classes.
func (t Target) String() string {
	if t.t == nil {
		return ""
	}
	return t.t.name
}

// Properties returns a copy of a service's properties, and nil for any other target.
func (t Target) Properties() map[string][]string {
	if t.Kind() != ServiceTarget {
		return nil
	}
	return cloneProperties(t.t.properties)
}

func cloneProperties(properties map[string][]string) map[string][]string {
	clone := make(map[string][]string, len(properties))
	for key, values := range properties {
		clone[key] = slices.Clone(values)
	}
	return clone
}
