package folder

import (
	"path"
	"strings"
)

// Kind says what a file in the policy folder holds.
type Kind int

// The kinds of file. Ignored covers everything else, aclguard.cfg included: it is not reloaded.
const (
	Ignored Kind = iota
	JMXACL
	Whitelist
	CommandACL
	ServiceACL
	Users
	JAAS
	System
	Routes
	Roles
	Resources
	Tiers
	Names
	WildFlyModel
	// Included is a file that system.properties names in ${includes} or ${optionals}.
	Included
)

// The PIDs that ACL files' names start with.
const (
	JMXPID     = "jmx.acl"
	CommandPID = "org.apache.karaf.command.acl"
	ServicePID = "org.apache.karaf.service.acl"
)

var fixedNames = map[string]Kind{
	"users.properties":          Users,
	"system.properties":         System,
	"org.apache.karaf.jaas.cfg": JAAS,
	"aclguard.roles.cfg":        Roles,
	"aclguard.resources.cfg":    Resources,
	"aclguard.names.cfg":        Names,
	"wildfly.model":             WildFlyModel,
	"aclguard.tiers.cfg":        Tiers,
}

// Classify tells a file's kind from its name. The id is the name without its
// extension: for an ACL file, its PID.
func Classify(baseName string) (kind Kind, id string) {
	extension := path.Ext(baseName)
	id, extension = strings.TrimSuffix(baseName, extension), strings.ToLower(extension)
	if id == "" || strings.ContainsAny(id[:1], ".#~") {
		return Ignored, "" // hidden files, and editors' lock files
	}
	if kind, ok := fixedNames[id+extension]; ok {
		return kind, id
	}
	if extension == ".routes" {
		return Routes, id
	}
	if extension == ".json" {
		id = strings.TrimSuffix(id, ".cfg")
	} else if extension != ".cfg" && extension != ".properties" && extension != ".config" {
		return Ignored, ""
	}
	switch pid := strings.TrimRight(id, "."); {
	case pid == JMXPID+".whitelist":
		return Whitelist, pid
	case pid == JMXPID, strings.HasPrefix(pid, JMXPID+"."):
		return JMXACL, pid
	case pid == CommandPID+".scope_bundle":
		return Ignored, "" // maps scopes to bundles, and holds no rules
	case strings.HasPrefix(pid, CommandPID+"."):
		return CommandACL, pid
	case strings.HasPrefix(pid, ServicePID+"."), strings.HasPrefix(pid, ServicePID+"-"):
		return ServiceACL, pid
	}
	return Ignored, ""
}

// IsACL reports whether files of the kind hold rules that can restrict.
func (k Kind) IsACL() bool { return k == JMXACL || k == CommandACL || k == ServiceACL }
