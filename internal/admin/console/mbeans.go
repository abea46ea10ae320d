package console

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
)

// These bound the page. The parameter "filter" reaches the rest.
const (
	namesPerPage = 50
	maxDomains   = 60
)

// mbeanList is a page of the names that exist for the viewer.
type mbeanList struct {
	Upstream    string
	Upstreams   []string
	Domains     []domainCount // of the names that pass the filter
	MoreDomains int
	Matches     int // in all domains

	Names []string
	// First and Last are the places of those among Total. Previous and Next are pages, or 0.
	First, Last, Total, Previous, Next int
}

type domainCount struct {
	Name  string
	Count int
}

// browsable are the viewer's upstreams that can tell what they have.
func (v *visit) browsable() []string {
	return slices.DeleteFunc(v.upstreams(), func(name string) bool { return v.Upstreams[name] == nil || v.Upstreams[name].Directory == nil })
}

func showMBeans(v *visit) error {
	typed, known := v.r.URL.Query(), v.browsable()
	if len(known) == 0 {
		return failf(http.StatusNotFound, "no upstream has MBeans to browse")
	}
	list := mbeanList{Upstream: cmp.Or(typed.Get("upstream"), known[0]), Upstreams: known}
	if !slices.Contains(known, list.Upstream) {
		return failf(http.StatusNotFound, "name one of the upstreams %q", known)
	} else if typed.Has("mbean") {
		return showMBean(v, list.Upstream, typed.Get("mbean"))
	}
	names, err := v.Upstreams[list.Upstream].Directory.Names(v.r, v.session)
	if err != nil { // the form stays, for the choice of another upstream
		v.outcome = &outcome{Failure: &failure{http.StatusBadGateway, err.Error()}}
	}
	fits := v.nameFilter()
	names = slices.DeleteFunc(names, func(name string) bool { return !fits(name) })
	list.countDomains(names)
	if domain := typed.Get("domain"); domain != "" {
		names = slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, domain+":") })
	}
	page, _ := strconv.Atoi(typed.Get("page")) // anything else is the first
	list.turnTo(page, names)
	return render(v, "mbeans", "MBeans", list)
}

// nameFilter also takes a pattern, or a name with its keys in any order.
func (v *visit) nameFilter() func(name string) bool {
	hasWords := v.filter()
	pattern, err := objectname.Parse(strings.TrimSpace(v.r.URL.Query().Get("filter")))
	if err != nil || !strings.Contains(v.r.URL.Query().Get("filter"), ":") {
		return hasWords
	}
	return func(text string) bool {
		name, err := objectname.Parse(text)
		return err == nil && pattern.Matches(name) || hasWords(text)
	}
}

// countDomains takes sorted names, in which those of a domain stand together.
func (l *mbeanList) countDomains(names []string) {
	for _, name := range names {
		domain, _, _ := strings.Cut(name, ":")
		if last := len(l.Domains) - 1; last < 0 || l.Domains[last].Name != domain {
			l.Domains = append(l.Domains, domainCount{Name: domain})
		}
		l.Domains[len(l.Domains)-1].Count++
	}
	l.Matches, l.MoreDomains = len(names), max(len(l.Domains)-maxDomains, 0)
	l.Domains = l.Domains[:len(l.Domains)-l.MoreDomains]
}

func (l *mbeanList) turnTo(page int, names []string) {
	page = max(1, min(page, (len(names)+namesPerPage-1)/namesPerPage))
	l.First, l.Last, l.Total, l.Previous = (page-1)*namesPerPage+1, min(page*namesPerPage, len(names)), len(names), page-1
	if l.Names = names[l.First-1 : l.Last]; l.Last < l.Total {
		l.Next = page + 1
	}
}

// keysOf cuts a name after each colon and comma, where a line may break.
func keysOf(name string) []string {
	domain, keys, _ := strings.Cut(name, ":")
	return append([]string{domain + ":"}, strings.SplitAfter(keys, ",")...)
}
