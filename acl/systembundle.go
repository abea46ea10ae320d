package acl

import (
	"strconv"
	"strings"
)

// firstApplicationBundle is where Karaf's stock rules draw the line. Karaf also checks the role systembundles in its
// code, but against the agent's login, which behind a proxy is not the caller's.
const firstApplicationBundle = 50

// mayChangeSystemBundle reports whether a call on the bundle MBean may stop or alter one of the container's own. Karaf
// takes any text but a number for a range, a location or a regex on names.
func mayChangeSystemBundle(method string, args []Arg) bool {
	switch method {
	case "start", "stop", "restart", "refresh", "update", "uninstall", "setStartLevel":
	default:
		return false
	}
	if len(args) == 0 {
		return false
	}
	id := args[0].text
	if id == "" || strings.Trim(id, "0123456789") != "" {
		return true
	}
	number, _ := strconv.Atoi(id) // the largest int, if it overflows
	return number < firstApplicationBundle
}

// systemBundleChanges are the calls that stop each system bundle by its number.
func systemBundleChanges() []Call {
	calls := make([]Call, 0, firstApplicationBundle)
	for id := 1; id < firstApplicationBundle; id++ { // not 0, the framework, which a policy may keep from everyone
		calls = append(calls, Call{Method: "stop", Signature: []string{javaString}, Args: texts(strconv.Itoa(id))})
	}
	return calls
}
