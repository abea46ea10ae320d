package console

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/admin/edit"
	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/analysis/query"
)

//go:embed web
var web embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"join":     strings.Join,
	"contains": slices.Contains[[]string],
	"syntax":   query.Syntax,
	"keys":     keysOf,
}).ParseFS(web, "web/*.html"))

// tab is a page in the menu. Links are relative, so that the console also works behind a proxy that adds a prefix.
type tab struct {
	Title, Link string
	needs       permission
	isEmpty     func(*visit) bool // may be nil
}

var tabs = []tab{
	{"Who I am", "./", anyone, nil},
	{"Try a call", "try", anyone, nil},
	{"MBeans", "mbeans", anyone, func(v *visit) bool { return len(v.browsable()) == 0 }},
	{"Rules", "rules", anyone, nil},
	{"Routes", "routes", readPolicy, func(v *visit) bool { return len(v.newest().Routes.Routes()) == 0 }},
	{"Roles", "roles", readPolicy, nil},
	{"Users", "users", readPolicy, nil},
	{"Status", "status", readPolicy, nil},
	{"Denials", "denials", readTrail, nil},
}

// page is what a template is given.
type page[T any] struct {
	Title, User string
	RunAs       string // the roles, as the run-as parameter takes them
	CanLogOut   bool
	Tabs        []tab
	Status      *status // for those who may read it
	Outcome     *outcome
	Query       url.Values
	Body        T
}

// Link keeps a run-as going from page to page. The parameters are names and values in turn; an empty one is left out.
func (p page[T]) Link(to string, parameters ...any) string {
	values := url.Values{}
	for pair := range slices.Chunk(append(parameters, runAsParameter, p.RunAs), 2) {
		if value := fmt.Sprint(pair[1]); value != "" {
			values.Set(fmt.Sprint(pair[0]), value)
		}
	}
	return strings.TrimSuffix(to+"?"+values.Encode(), "?")
}

// Typed returns what a field held in a form that has failed.
func (p page[T]) Typed(field string) string {
	if p.Outcome == nil {
		return ""
	}
	return p.Outcome.typed.Get(field)
}

func render[T any](v *visit, name, title string, body T) error {
	subject := v.session.Subject()
	p := page[T]{Title: title, User: subject.User, RunAs: strings.Join(subject.RunAs, ", "), Outcome: v.outcome, Query: v.r.URL.Query(), Body: body}
	p.CanLogOut = v.session.HasCookie()
	p.Tabs = slices.DeleteFunc(slices.Clone(tabs), func(t tab) bool { return !v.may(t.needs) || t.isEmpty != nil && t.isEmpty(v) })
	if v.may(readPolicy) {
		p.Status = new(v.status())
	}
	var html bytes.Buffer
	if err := templates.ExecuteTemplate(&html, name+".html", p); err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	if v.outcome != nil && v.outcome.Failure != nil {
		v.w.WriteHeader(v.outcome.Failure.Status)
	}
	_, _ = html.WriteTo(v.w) // a viewer who has left needs no page
	return nil
}

func sendStyle(v *visit) error {
	v.w.Header().Set("Content-Type", "text/css; charset=utf-8")
	v.w.Header().Set("Cache-Control", "private, max-age=300")
	http.ServeFileFS(v.w, v.r, web, "web/console.css")
	return nil
}

func showIdentity(v *visit) error {
	body := struct {
		identity
		May        []string
		RunAsRoles []string // for a SuperUser to choose from
	}{identity: v.whoami()}
	for _, p := range []permission{readPolicy, editPolicy, readTrail, runAs, editReserved} {
		if v.may(p) {
			body.May = append(body.May, p.action)
		}
	}
	if v.may(runAs) {
		body.RunAsRoles = v.newest().KnownRoles()
	}
	return render(v, "identity", "Who I am", body)
}

func showTry(v *visit) error {
	body := struct {
		Upstreams []string
		ForOthers bool
		Verdict   *verdict
	}{Upstreams: v.upstreams(), ForOthers: v.mayTryForOthers()}
	typed := v.r.URL.Query()
	if q := (question{typed.Get("call"), typed.Get("upstream"), strings.TrimSpace(typed.Get("principal"))}); q.Call != "" {
		var err error
		if body.Verdict, err = v.try(q); err != nil {
			v.outcome = &outcome{Failure: v.failureOf(err)}
		}
	}
	return render(v, "try", "Try a call", body)
}

func showRules(v *visit) error {
	return render(v, "rules", "Rules", struct {
		ruleTable
		IsWhole, IsOwn bool
	}{v.ruleTable(), v.seesEverything(), !v.may(readPolicy)})
}

// directory is the body of the pages for roles and users.
type directory struct {
	Roles    []rbac.Role
	Accounts []rbac.User
	MayEdit  bool
	// OpenRoles and OpenAccounts are those that the viewer may edit.
	OpenRoles, OpenAccounts []string
}

func (v *visit) directory() directory {
	people := v.newest()
	d := directory{Roles: v.roles(), Accounts: v.accounts(), MayEdit: v.may(editPolicy)}
	if !d.MayEdit {
		return d
	}
	var reserved []string
	if !v.may(editReserved) {
		reserved = edit.Reserved(people)
	}
	for _, role := range d.Roles {
		if !slices.Contains(reserved, role.Name) {
			d.OpenRoles = append(d.OpenRoles, role.Name)
		}
	}
	for _, account := range d.Accounts {
		if !slices.ContainsFunc(account.Roles, func(role string) bool { return slices.Contains(reserved, role) }) {
			d.OpenAccounts = append(d.OpenAccounts, account.Name)
		}
	}
	return d
}

func showRoles(v *visit) error   { return render(v, "roles", "Roles", v.directory()) }
func showUsers(v *visit) error   { return render(v, "users", "Users", v.directory()) }
func showRoutes(v *visit) error  { return render(v, "routes", "Routes", v.routeTable()) }
func showDenials(v *visit) error { return render(v, "denials", "Denials", v.denials()) }

func showStatus(v *visit) error {
	return render(v, "status", "Status", struct {
		status
		Upstreams []health
	}{v.status(), v.health()})
}
