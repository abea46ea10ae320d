package httpapi

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/netutil"
	"github.com/aclguard/aclguard/internal/redact"
	"github.com/aclguard/aclguard/internal/routes"
)

// FilteredHeader lists, as JSON pointers, what was left out of an answer because it is sensitive.
const FilteredHeader = "Aclguard-Filtered"

// screen is what is kept from the caller of one request. It follows the policy while the answer is being written.
type screen struct {
	permit     *permit
	session    *authz.Session // under which the rest was found
	isNeeded   bool           // or else the answer can pass untouched
	hidesNames bool           // some MBeans do not exist for the caller
	hasNames   bool           // the answer is declared to have names, some of which the caller may not see
	filter     redact.Filter
	report     report
}

// update reports whether the caller may still have the answer.
func (s *screen) update() bool {
	session, granted := s.permit.current()
	if session != nil && session != s.session {
		s.set(session, granted)
	}
	return session != nil
}

func (s *screen) set(session *authz.Session, granted grant) {
	var rules authz.Screen
	if slices.ContainsFunc(granted.matches, func(m routes.Match) bool { return !m.Route.Unscreened }) {
		rules = session.Screen(granted.calls...)
	}
	s.session, s.isNeeded, s.hasNames = session, !rules.Empty(), rules.View() != nil
	s.hidesNames = s.isNeeded && !session.Screen(acl.Call{Upstream: s.permit.check.Upstream}).Empty()
	s.filter.Rules, s.filter.Report = rules, s.report.add
	s.filter.IsListed = func(bare string) bool {
		return slices.ContainsFunc(granted.matches, func(m routes.Match) bool {
			return m.Route.Lists != nil && rules.HidesName(listedAs(*m.Route.Lists, bare))
		})
	}
}

// askForScreenable keeps a request from asking for a part of an answer, or for one that would have to be withheld.
func askForScreenable(h http.Header) {
	for _, name := range []string{"Range", "Request-Range", "Accept-Charset"} {
		h.Del(name)
	}
	h.Set("Accept-Encoding", "identity")
	accepted := netutil.ListItems(h["Accept"])
	readable := slices.DeleteFunc(slices.Clone(accepted), func(mediaRange string) bool {
		_, err := redact.FormatFor([]string{mediaRange}, nil)
		return err != nil && !strings.Contains(mediaRange, "/*")
	})
	// A caller who accepts nothing else is better told why than given another type.
	if 0 < len(readable) && len(readable) < len(accepted) {
		h.Set("Accept", strings.Join(readable, ","))
	}
}

// listedAs returns the MBean that a bare name in a list stands for.
func listedAs(pattern objectname.Name, bare string) string {
	pattern.Properties = slices.Clone(pattern.Properties)
	for i, p := range pattern.Properties {
		if p.Value == "*" {
			pattern.Properties[i].Value = objectname.QuoteIfNeeded(bare)
		}
	}
	return pattern.String()
}

// report gathers the value of FilteredHeader.
type report struct {
	pointers []string
	size     int
}

var pointerEscaper = strings.NewReplacer("~", "~0", "/", "~1")

func (r *report) add(path []string, isKey bool) {
	const most = 2048 // bytes, which proxies accept
	if r.size > most {
		return
	} else if isKey {
		path = append(slices.Clip(path), "*")
	}
	pointer := ""
	for _, step := range path {
		pointer += "/" + url.PathEscape(pointerEscaper.Replace(step))
	}
	if r.size += len(pointer) + len(", "); r.size > most {
		pointer = "..."
	}
	r.pointers = append(r.pointers, cmp.Or(pointer, `""`))
}
