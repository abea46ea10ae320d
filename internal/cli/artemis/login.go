package artemis

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// profile is what the broker's start script tells its console.
type profile struct {
	realm         string
	limitsConsole bool
	consoleRoles  []string
	codecKey      string
}

var (
	shellComment = regexp.MustCompile(`(?i)^\s*(#|rem\b|::)`)
	// Releases before 2.40 have HAWTIO_ROLE.
	rolesVariable = regexp.MustCompile(`^\s*(?:export\s+|(?i:set)\s+"?)?HAWTIO_ROLE(S?)=(?:'([^']*)'|"([^"]*)"|([^\s;"]*))`)
	javaProperty  = regexp.MustCompile(`-D([\w.]+)=(?:\\?["']([^"'\\]*)|([^\s"']*))`)
)

func (im *importer) readProfile() (profile, error) {
	p := profile{realm: "activemq", codecKey: "clusterpassword"}
	path := im.path("artemis.profile")
	text, found, err := readOptional(path)
	if !found && err == nil {
		path += ".cmd"
		text, found, err = readOptional(path)
	}
	if !found {
		im.note(place{}, "there is no artemis.profile, so every user may use Jolokia; to name the roles of HAWTIO_ROLES, set hawtio.roles in system.properties")
		return p, err
	}
	// From the weakest source to the strongest: a -D option, HAWTIO_ROLE, HAWTIO_ROLES.
	var lists [3]struct {
		place
		roles string
	}
	for i, line := range strings.Split(text, "\n") {
		at := place{path, i + 1}
		if shellComment.MatchString(line) {
			continue
		} else if strings.Contains(line, "ArtemisRbacMBeanServerBuilder") {
			return p, at.errorf("this broker guards its MBeans by the view and edit permissions of broker.xml, which cannot be imported; start from: aclguard init DIR --preset artemis")
		} else if m := rolesVariable.FindStringSubmatch(line); m != nil {
			lists[1+len(m[1])].place, lists[1+len(m[1])].roles = at, m[2]+m[3]+m[4]
		} else if strings.Contains(line, "HAWTIO_ROLE=") || strings.Contains(line, "HAWTIO_ROLES=") || strings.HasPrefix(strings.TrimSpace(line), "HAWTIO_ROLE") {
			return p, at.errorf("the console's roles cannot be read; write HAWTIO_ROLES='a,b' on a line of its own")
		}
		for _, m := range javaProperty.FindAllStringSubmatch(line, -1) {
			switch value := m[2] + m[3]; m[1] {
			case "hawtio.role", "hawtio.roles":
				lists[0].place, lists[0].roles = at, value
			case "hawtio.realm":
				p.realm = value
			case "artemis.default.sensitive.string.codec.key":
				p.codecKey = value
			}
		}
	}
	for _, list := range slices.Backward(lists[:]) {
		if list.line != 0 {
			p.limitsConsole = list.roles != "" && list.roles != "*"
			for role := range strings.SplitSeq(list.roles, ",") {
				if role = strings.TrimSpace(role); p.limitsConsole && im.isRole(list.place, role) {
					p.consoleRoles = append(p.consoleRoles, role)
				}
			}
			break
		}
	}
	return p, nil
}

// loginModule is an entry of a realm in login.config.
type loginModule struct {
	place
	class, flag string
	options     map[string]string
}

const (
	propertiesModule = "org.apache.activemq.artemis.spi.core.security.jaas.PropertiesLoginModule"
	usersOption      = "org.apache.activemq.jaas.properties.user"
	rolesOption      = "org.apache.activemq.jaas.properties.role"
	codecOption      = "org.apache.activemq.jaas.properties.password.codec"
)

func (m loginModule) isNeeded() bool { return m.flag == "required" || m.flag == "requisite" }

// userModule returns the module whose users are carried over, or nil if a password in its file is not enough to sign in.
func (im *importer) userModule(realm string) (*loginModule, error) {
	path := im.path("login.config")
	text, found, err := readOptional(path)
	if !found {
		return &loginModule{options: map[string]string{usersOption: "artemis-users.properties", rolesOption: "artemis-roles.properties"}}, err
	}
	modules, err := parseRealm(path, text, realm)
	if err != nil {
		return nil, err
	}
	chosen := slices.IndexFunc(modules, func(m loginModule) bool { return m.class == propertiesModule })
	isEnough := chosen >= 0
	for i, m := range modules {
		switch name := m.class[strings.LastIndexByte(m.class, '.')+1:]; {
		case i == chosen || name == "AuditLoginModule":
		case chosen >= 0 && m.isNeeded() && (i < chosen || modules[chosen].flag != "sufficient"):
			isEnough = false
			im.note(m.place, "no user is carried over, since each must also pass %s; set up a realm for them in aclguard.cfg", name)
		default:
			im.note(m.place, "the users of this %s are not carried over; add them, or a realm for them in aclguard.cfg", name)
		}
	}
	if !isEnough {
		return nil, nil
	}
	return &modules[chosen], nil
}

// file returns the path that one of the module's options names.
func (im *importer) file(m *loginModule, option, otherwise string) string {
	name, found := m.options[option]
	if !found {
		name = otherwise
	}
	instance, _ := filepath.Abs(filepath.Join(im.dir, ".."))
	expand := strings.NewReplacer("${artemis.instance.etc}", filepath.Join(instance, filepath.Base(im.dir)), "${artemis.instance}", instance).Replace
	return im.path(expand(filepath.Join(m.options["baseDir"], name)))
}

var jaasToken = regexp.MustCompile(`(?s)//[^\n]*|/\*.*?\*/|"(?:[^"\\\n]|\\.)*"|[^\s{};="/]+|\S`)

// parseRealm reads "REALM { CLASS FLAG KEY=VALUE...; ... };".
func parseRealm(path, text, realm string) (modules []loginModule, _ error) {
	var (
		words    []string // since the last brace or semicolon
		at       = place{path, 1}
		current  string
		inBraces bool
	)
	for _, span := range jaasToken.FindAllStringIndex(text, -1) {
		token := text[span[0]:span[1]]
		if strings.HasPrefix(token, "//") || strings.HasPrefix(token, "/*") {
			continue
		} else if len(words) == 0 {
			at.line = 1 + strings.Count(text[:span[0]], "\n")
		}
		switch {
		case token == "{" && !inBraces && len(words) == 1:
			current, inBraces, words = words[0], true, nil
		case token == "}" && inBraces && len(words) == 0:
			inBraces = false
		case token == ";" && !inBraces && len(words) == 0:
		case token == ";" && inBraces:
			m, ok := parseModule(at, words)
			if !ok {
				return nil, at.errorf(`expected a login module, as in: CLASS required KEY="VALUE";`)
			} else if words = nil; current == realm {
				modules = append(modules, m)
			}
		case token == "{", token == "}", token == ";":
			return nil, at.errorf("unexpected %s; each login module and each realm ends in a semicolon", token)
		default:
			words = append(words, strings.NewReplacer(`\\`, `\`, `\"`, `"`, `"`, "").Replace(token))
		}
	}
	if inBraces || len(words) > 0 {
		return nil, at.errorf("the file ends within a realm")
	} else if modules == nil {
		return nil, place{file: path}.errorf("there is no realm %q, which the console signs in with", realm)
	}
	return modules, nil
}

func parseModule(at place, words []string) (loginModule, bool) {
	if len(words) < 2 {
		return loginModule{}, false
	}
	m := loginModule{at, words[0], strings.ToLower(words[1]), map[string]string{}}
	for option := range slices.Chunk(words[2:], 3) {
		if len(option) != 3 || option[1] != "=" {
			return m, false
		}
		m.options[option[0]] = option[2]
	}
	return m, m.isNeeded() || m.flag == "sufficient" || m.flag == "optional"
}
