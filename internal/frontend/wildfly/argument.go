package wildfly

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/frontend/wildfly/management"
	"github.com/aclguard/aclguard/internal/java/convert"
	"github.com/aclguard/aclguard/internal/java/dmr"
)

// argument is a value as the policy sees it.
type argument struct {
	// given is the text that the facade would be handed, and stored the one that WildFly makes of it: DEBUG of debug.
	given, stored acl.Arg
	// isRespelt is set if the two differ.
	isRespelt bool
}

func plain(a acl.Arg) argument { return argument{given: a, stored: a} }

// argumentFor predicts what WildFly makes of a value. One that it cannot predict is of unknown text, and is left for the
// server to take or refuse. A field without a Java type is one that no server has described.
func argumentFor(f *management.Field, value dmr.Node) argument {
	switch {
	case !value.IsDefined():
		return plain(acl.Null())
	case !value.IsScalar() || value.IsExpression():
		return plain(unknown(value))
	case f.JavaType == "":
		return undescribed(value.Text)
	}
	text, ok := converted(f, value)
	if !ok {
		return plain(unknown(value))
	} else if f.Allowed == nil || slices.Contains(f.Allowed, text) {
		return plain(acl.Text(text))
	}
	at := slices.IndexFunc(f.Allowed, func(allowed string) bool { return strings.EqualFold(allowed, text) })
	if at < 0 { // some enumerations know further names, such as 500 for the log level FINE
		return plain(unknown(value))
	}
	return argument{acl.Text(text), acl.Text(f.Allowed[at]), true}
}

func converted(f *management.Field, value dmr.Node) (text string, ok bool) {
	text, isText := value.Text, value.Type == dmr.String
	switch f.Type {
	case dmr.String:
		return text, true
	case dmr.Boolean:
		return strings.ToLower(text), slices.Contains([]string{"true", "false"}, strings.ToLower(text))
	case dmr.Int, dmr.Long, dmr.BigInteger:
		if !isText {
			text, _ = convert.WholePart(text)
		}
	case dmr.Double, dmr.BigDecimal:
	default:
		return "", false
	}
	text, err := convert.Text(f.JavaType, text)
	return text, err == nil
}

// undescribed allows for a word to be one of an enumeration, and for a fraction to be cut to a whole number.
func undescribed(text string) argument {
	stored := text
	if convert.IsFraction("", text) {
		stored, _ = convert.WholePart(text)
	} else if strings.Trim(strings.ToUpper(text), "ABCDEFGHIJKLMNOPQRSTUVWXYZ_") == "" && !strings.EqualFold(text, "true") && !strings.EqualFold(text, "false") {
		stored = strings.ToUpper(text)
	}
	return argument{acl.Text(text), acl.Text(stored), stored != text}
}

// unknown gives the policy the keys and texts within some values, and the parts of each expression.
func unknown(values ...dmr.Node) acl.Arg {
	var contents []string
	var add func(dmr.Node)
	add = func(n dmr.Node) {
		if n.IsScalar() {
			contents = append(contents, n.Text)
		}
		if n.IsExpression() {
			contents = append(contents, dmr.WithDefaults(n.Text))
		}
		for _, m := range n.Members {
			if n.HasKeys() {
				contents = append(contents, m.Key)
			}
			add(m.Node)
		}
	}
	for _, value := range values {
		add(value)
	}
	return acl.Unknown(contents...)
}
