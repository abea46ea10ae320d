package console

import (
	"net/http"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
)

// mark is what a caller may do with a use of an MBean. Its class is the style's.
type mark struct{ Class, Word string }

var (
	allowed   = mark{"yes", "allowed"}
	depends   = mark{"some", "allowed with some arguments"}
	denied    = mark{"denied", "denied"}
	concealed = mark{"unseen", "hidden"}
)

// useTable sets the viewer and the roles against what can be done with one MBean.
type useTable struct {
	Upstream string
	*frontend.MBean
	// Roles head the columns. The first is empty, and stands for the viewer.
	Roles               []string
	Sections            []useSection
	MoreUses, MoreRoles int
	Legend              []mark

	server     *query.Server
	evaluators []*authz.Evaluator // for each column
}

type useSection struct {
	Title string
	Rows  []useRow
}

type useRow struct {
	frontend.Use
	Index int // among the MBean's uses
	Marks []mark
}

// Key names the use in a link.
func (r useRow) Key() string { return strings.TrimSpace(string(r.Verb) + " " + r.Member) }

var sectionOf = map[frontend.Verb]string{frontend.Read: "Attributes", frontend.Write: "Attributes", frontend.Run: "Operations", frontend.Listen: "Notifications"}

func showMBean(v *visit, upstream, name string) error {
	mbean, err := v.Upstreams[upstream].Directory.Describe(v.r, v.session, name)
	if err != nil {
		return failf(http.StatusBadGateway, "%v", err)
	} else if mbean == nil {
		return failf(http.StatusNotFound, "there is no MBean %.200q", name)
	}
	table := v.newUseTable(upstream, mbean)
	if key := v.r.URL.Query().Get("use"); key != "" {
		return showCell(v, table, key, v.r.URL.Query().Get("role"))
	}
	filter, rows := v.filter(), 0
	for i, use := range mbean.Uses {
		if !filter(useRow{Use: use}.Key()) {
			continue
		} else if rows++; rows > maxRuleRows {
			table.MoreUses++
			continue
		}
		if last := len(table.Sections) - 1; last < 0 || table.Sections[last].Title != sectionOf[use.Verb] {
			table.Sections = append(table.Sections, useSection{Title: sectionOf[use.Verb]})
		}
		section := &table.Sections[len(table.Sections)-1]
		section.Rows = append(section.Rows, table.row(i))
	}
	return render(v, "mbean", "MBeans", table)
}

// newUseTable has columns for roles only if the viewer may read the policy.
func (v *visit) newUseTable(upstream string, mbean *frontend.MBean) *useTable {
	t := &useTable{
		Upstream: upstream, MBean: mbean, Roles: []string{""}, Legend: []mark{allowed, depends, denied},
		server: query.New(v.Settings, v.session.Sets()...), evaluators: []*authz.Evaluator{&v.session.Evaluator},
	}
	if v.may(readPolicy) {
		roles := v.columns()
		t.Legend, t.MoreRoles = append(t.Legend, concealed), max(len(roles)-maxRoleColumns, 0)
		for _, role := range roles[:len(roles)-t.MoreRoles] {
			t.Roles, t.evaluators = append(t.Roles, role), append(t.evaluators, authz.NewEvaluator(t.server.Set, acl.Subject{Roles: []string{role}}))
		}
	}
	return t
}

func (t *useTable) row(index int) useRow {
	row := useRow{Use: t.Uses[index], Index: index}
	whatever, some := t.request(row.Use, false), t.request(row.Use, row.Changes())
	for _, e := range t.evaluators {
		switch d := some.Decide(e); {
		case d.Hidden:
			row.Marks = append(row.Marks, concealed)
		case !d.Allowed:
			row.Marks = append(row.Marks, denied)
		case !whatever.Decide(e).Allowed:
			row.Marks = append(row.Marks, depends)
		default:
			row.Marks = append(row.Marks, allowed)
		}
	}
	return row
}

// request asks about some arguments, or else about those of which nothing is known.
func (t *useTable) request(use frontend.Use, someArguments bool) query.Request {
	return t.server.ForCalls(use.Calls, authz.Terms{AnyArguments: someArguments})
}

// showCell explains one cell as "Try a call" would, and with the same reserve.
func showCell(v *visit, t *useTable, key, role string) error {
	index, column := slices.IndexFunc(t.Uses, func(use frontend.Use) bool { return useRow{Use: use}.Key() == key }), slices.Index(t.Roles, role)
	if index < 0 || column < 0 {
		return failf(http.StatusNotFound, "the MBean's table has no such cell")
	}
	row := t.row(index)
	cell := row.Marks[column]
	request, q := t.request(row.Use, row.Changes() && cell != allowed), question{Call: calltext.Format(row.Calls[0])}
	explained := &verdict{Call: q.Call, Allowed: cell == allowed || cell == depends}
	if role == "" && (cell != depends || v.seesEverything()) {
		explained = v.tryOwn(q, request)
	} else if v.mayTryForOthers() {
		explained = newVerdict(q, request.Ask(t.evaluators[column], nil))
	}
	explained.Depends = cell == depends
	return render(v, "cell", "MBeans", struct {
		*useTable
		Row     useRow
		Role    string
		Verdict *verdict
	}{t, row, role, explained})
}
