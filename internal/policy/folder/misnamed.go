package folder

import (
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/properties"
)

var (
	// leftover is what editors, package managers and people put after the name of a file that is not to be read.
	leftover = regexp.MustCompile(`(?i)(~|#|[._-](bak|backup|old|orig|sw.|te?mp|save|new|rej|disabled|off|sample|example|template|tmpl|j2|dist|in|md|gz|zip|log|test|lock|patch|diff|rpm\w+|dpkg-\w+|ucf-\w+|\d[\d._-]*))$`)
	// copyMark is what browsers and file managers add to a name that is taken.
	copyMark = regexp.MustCompile(`(?i)^copy (?:\(\d+\) )?of |(?: ?\((?:\d+|[^()]*cop[yi][^()]*)\)| - (?:copy|kopie|copie|copia|cópia|kopia|kopi|kopio|копия|コピー|副本|복사본)|[ _]copy(?: ?\d+)?| \d|\.sync-conflict-[\w-]+)+$`)
	// otherExtensions are those that a policy file is given by mistake.
	otherExtensions = regexp.MustCompile(`(?i)(\.(txt|te?xt|rtf|cfg|cgf|cnf|conf|config|ini|props?|propert\w+|json|ya?ml|toml|xml|routes?)|[. ])+$`)
	routesExtension = regexp.MustCompile(`^\.routes?(\.routes|\.te?xt|\.rtf|[. ])*$`)
	capitalized     = regexp.MustCompile(`^\.[A-Z][a-z]+\.cfg$`)
	numbered        = regexp.MustCompile(`^(aclguard\.(?:roles|resources|tiers|names))[._-]?\d{1,2}$`)
	stems           = []string{JMXPID, CommandPID, ServicePID, "aclguard.roles", "aclguard.resources", "aclguard.tiers", "aclguard.names", "aclguard", "users", "system", "org.apache.karaf.jaas"}
	pidSlips        = strings.NewReplacer(".*.", "._.", ":type=", ".", ".type=", ".")
	stemSeparators  = strings.NewReplacer("_", ".", "-", ".", " ", ".")
)

// MeantName returns the name of a policy file that baseName looks like a slip for, or "".
func MeantName(baseName string) string {
	pid, isUsual := strings.CutSuffix(baseName, ".cfg")
	isSuspect := func(part string) bool { return strings.Contains(strings.ToLower(pid), part) }
	if isUsual && strings.HasPrefix(pid, JMXPID+".") && properties.IsWord(pid, ".-") && !slices.ContainsFunc([]string{".cfg", ".txt", "copy", "conflict"}, isSuspect) {
		return ""
	}
	name := properties.Place{}.Visible(baseName)
	if name = strings.TrimSpace(name); name == "" || strings.ContainsAny(name[:1], ".#~") || strings.Contains(name, "scope_bundle") {
		return ""
	}
	name = copyMark.ReplaceAllString(name, "")
	stem := otherExtensions.ReplaceAllString(name, "")
	// A PID may itself end in what looks like an extension, as jmx.acl.org.apache.karaf.config does.
	if at := strings.Index(strings.ToLower(name[len(stem):]), ".cfg"); at > 0 {
		stem = strings.TrimSuffix(name[:len(stem)+at], ".txt")
	} else if kind, id := Classify(name); at < 0 && kind.IsACL() {
		stem = strings.TrimSuffix(id, ".txt")
	}
	extensions := strings.ToLower(name[len(stem):])
	if extensions == "" && leftover.MatchString(name) {
		return ""
	}
	stem = strings.TrimSpace(copyMark.ReplaceAllString(stem, ""))
	meant := meantStem(stem)
	switch {
	case routesExtension.MatchString(extensions):
		meant = stem + ".routes"
	case strings.Count(stem, ".") == 1 && strings.HasSuffix(stem, ".routes"):
		meant = stem
	case meant == "users" || meant == "system":
		if !strings.Contains(extensions, ".prop") && !strings.HasSuffix(extensions, ".cfg") { // users.xml is somebody else's
			return ""
		}
		meant += ".properties"
	case meant == "", meant == "aclguard" && !strings.Contains(extensions, ".c") && !strings.Contains(extensions, ".prop"): // the program, or a manifest
		return ""
	default:
		meant = pidSlips.Replace(strings.TrimSuffix(meant, ".*")) + ".cfg"
		if scope, isCommand := strings.CutPrefix(meant, CommandPID); isCommand && capitalized.MatchString(scope) {
			meant = CommandPID + strings.ToLower(scope)
		}
	}
	kind, id := Classify(baseName)
	if meantKind, meantID := Classify(meant); strings.EqualFold(baseName, SettingsFile) || kind != Ignored && kind == meantKind && id == meantID {
		return ""
	}
	return meant
}

// meantStem corrects the start of a name without its extensions, or returns "" if that is no policy file's.
func meantStem(stem string) string {
	stem = numbered.ReplaceAllString(stem, "$1")
	folded := stemSeparators.Replace(strings.ToLower(stem))
	for slips := range 2 {
		for i, known := range stems {
			for length := len(known) - slips; length <= min(len(known)+slips, len(stem), len(folded)); length++ {
				isWhole := length == len(folded)
				if (isWhole || i < 3 && folded[length] == '.') && properties.Distance(folded[:length], known) <= slips {
					if rest := stem[length:]; rest == "" || known == ServicePID && rest[0] == '-' {
						return known + rest
					}
					return known + "." + stem[length+1:]
				}
			}
		}
	}
	return ""
}
