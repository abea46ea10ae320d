package acl

import (
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/osgifilter"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/properties"
)

// In Karaf's etc every *.cfg is a configuration that ConfigAdmin reads and writes, aclguard's own among them. Karaf's
// rules know nothing of those, so a call that reaches one counts as a change of jmx.acl.

const (
	ownPID     = "aclguard"
	javaString = "java.lang.String"
)

var configServices = []string{"org.osgi.service.cm.ConfigurationAdmin", "org.apache.karaf.config.core.ConfigRepository"}

// aclChanges returns, without their target, the usual calls that change jmx.acl.
func aclChanges(f facility) (calls []Call) {
	pid := Text(folder.JMXPID)
	switch f {
	case karafConfigMBean:
		calls = []Call{{Method: "setProperty", Signature: []string{javaString, javaString, javaString}, Args: texts(folder.JMXPID, "key", "value")}}
	case osgiConfigMBean:
		calls = []Call{{Method: "update", Signature: []string{javaString, "javax.management.openmbean.TabularData"}, Args: []Arg{pid, Unknown()}}}
	case hawtioConfigMBean:
		calls = []Call{{Method: "configAdminUpdate", Args: []Arg{pid, Unknown()}}}
	case configService:
		calls = []Call{{Method: "getConfiguration", Args: []Arg{pid}}}
	case configCommands:
		calls = []Call{{Method: "edit", Args: []Arg{pid}}, {Method: "property-set", Args: texts("-p", folder.JMXPID, "key", "value")}}
	}
	return calls
}

// reachesOwnFiles reports whether a call on ConfigAdmin may read or change one of aclguard's files.
func reachesOwnFiles(f facility, method string, args []Arg) bool {
	switch {
	case f == configCommands:
		return commandReachesOwnFiles(method, args)
	case len(args) == 0:
		return false
	case method == "install":
		return slices.ContainsFunc(args, namesOwnFile)
	case strings.HasSuffix(method, "Configurations"):
		return maySelectOwnPID(args[0])
	case method == "exists":
		return existsMaySelectOwnPID(args[0])
	case strings.Contains(method, "FactoryConfiguration") && len(args) > 1 && !strings.HasSuffix(method, "ForLocation") && isPath(args[1].text):
		return true // the alias goes into the file's name
	}
	return isOwnPID(args[0]) || redirects(args[0].text, args[1:])
}

func commandReachesOwnFiles(name string, words []Arg) bool {
	hasFilter, isShort := false, false
	for i, word := range words {
		option, value, hasValue := strings.Cut(word.text, "=")
		reaches := word.unknown
		switch {
		case strings.HasPrefix(name, "prop"): // the other words are keys and values
			isPID := i > 0 && isPIDOption(words[i-1].text)
			reaches = reaches || isFileKey(word.text) || isPID && isOwnPID(word) || isPIDOption(option) && isOwnPID(Text(value))
		case name == "install":
			reaches = namesOwnFile(word)
		case strings.HasPrefix(option, "-"):
			isShort = isShort || !hasValue && (option == "-s" || option == "--short")
			reaches = isOwnPID(Text(value))
		case name == "list", strings.HasPrefix(strings.TrimSpace(word.text), "("):
			hasFilter, reaches = true, maySelectOwnPID(word)
		case name == "exists":
			reaches = existsMaySelectOwnPID(word)
		default:
			reaches = isOwnPID(word)
		}
		if reaches {
			return true
		}
	}
	return name == "list" && !hasFilter && !isShort // it shows every configuration's values
}

func isPIDOption(word string) bool { return word == "-p" || word == "--pid" }

// isOwnPID also holds for a path, since Karaf saves a new PID as etc/PID.cfg wherever that leads.
func isOwnPID(pid Arg) bool {
	name := strings.TrimSpace(pid.text)
	return pid.unknown || isPath(name) || len(name) >= len(ownPID) && strings.EqualFold(name[:len(ownPID)], ownPID)
}

func isPath(name string) bool { return strings.ContainsAny(name, `/\`) }

// namesOwnFile is for install's source, from which it can copy a secret, and for its destination.
func namesOwnFile(name Arg) bool {
	decoded, err := url.PathUnescape(name.text)
	if name.unknown || err != nil {
		return true
	}
	base := path.Base(strings.ReplaceAll(decoded, `\`, "/"))
	kind, _ := folder.Classify(base)
	return strings.Contains(strings.ToLower(decoded), ownPID) || kind != folder.Ignored || folder.MeantName(base) != ""
}

// maySelectOwnPID holds for a filter that is not plainly about other PIDs: one on values gives them away a letter at a time.
func maySelectOwnPID(filter Arg) bool {
	parsed, err := osgifilter.ParseSetting(filter.text)
	return err != nil || !parsed.RulesOutPrefix(ownPID, "service.pid", "service.factoryPid")
}

// existsMaySelectOwnPID reads the PID as Karaf does, which puts it into a filter unescaped.
func existsMaySelectOwnPID(pid Arg) bool {
	return pid.unknown || maySelectOwnPID(Text("(service.pid="+pid.text+")"))
}

func isFileKey(text string) bool {
	return strings.EqualFold(strings.TrimSpace(text), properties.FileInstallKey)
}

// redirects reports whether args may tie the configuration pid to another file than its own. An editor that sends
// back the whole map that it has read does not.
func redirects(pid string, args []Arg) bool {
	mayBeOtherFile := func(text string) bool {
		text = strings.ToLower(text)
		isOwn := strings.HasSuffix(text, strings.ToLower("/"+strings.Replace(pid, "~", "-", 1)+".cfg")) && !strings.ContainsAny(text, "#?%")
		return strings.Contains(text, "${") || strings.Contains(text, "file:") && !isOwn
	}
	return slices.ContainsFunc(args, func(a Arg) bool {
		return isFileKey(a.text) || slices.ContainsFunc(a.contents, isFileKey) && slices.ContainsFunc(a.contents, mayBeOtherFile)
	})
}
