package console

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/calltext"
	"github.com/aclguard/aclguard/internal/routes"
)

// routeTable has the routes by file, in the order in which each file's are tried.
type routeTable struct {
	Files []routeFile `json:"files"`
	// More counts what did not fit, and Withheld what the viewer may not see.
	More     int `json:"more,omitempty"`
	Withheld int `json:"withheld,omitempty"`
}

type routeFile struct {
	Path string `json:"file"`
	// Upstream is set if the file is for that one alone.
	Upstream string     `json:"upstream,omitempty"`
	Routes   []routeRow `json:"routes"`
}

type routeRow struct {
	Line     int      `json:"line"`
	Methods  []string `json:"methods"`
	Path     string   `json:"path"`
	Options  []string `json:"options,omitempty"`
	Target   string   `json:"target"`
	IsPublic bool     `json:"-"`
	// Example is a request that fits, in the words of "aclguard check".
	Example string `json:"-"`
}

func (v *visit) routeTable() routeTable {
	set, table := v.newest(), routeTable{Files: []routeFile{}}
	all := set.Routes.Routes()
	if !v.seesEverything() { // a route names what it leads to
		table.Withheld = len(all)
		return table
	}
	filter := v.filter()
	all = slices.DeleteFunc(all, func(r *routes.Route) bool {
		return !filter(strings.Join([]string{r.File, strings.Join(r.Methods, " "), r.Template, r.Target}, " "))
	})
	table.More = max(len(all)-maxRuleRows, 0)
	for _, r := range all[:len(all)-table.More] {
		if last := len(table.Files) - 1; last < 0 || table.Files[last].Path != r.File {
			table.Files = append(table.Files, routeFile{Path: r.File, Upstream: v.soleUpstream(r)})
		}
		file := &table.Files[len(table.Files)-1]
		file.Routes = append(file.Routes, routeRow{
			Line: r.Line, Methods: r.Methods, Path: r.Template, Options: r.Options, Target: r.Target, IsPublic: r.Kind == routes.Public,
			Example: calltext.Join([]string{"http", strings.Replace(r.Methods[0], "*", "GET", 1), r.Example("x")}),
		})
	}
	return table
}

// soleUpstream returns the upstream that a route's file is named after, if any.
func (v *visit) soleUpstream(r *routes.Route) string {
	for _, name := range append([]string{""}, v.Settings.Upstreams...) {
		if slices.Contains(v.newest().RoutesOf(name).Routes(), r) {
			return name
		}
	}
	return ""
}

// filter returns the test of whether a text has each word of the parameter "filter", in any letter case.
func (v *visit) filter() func(text string) bool {
	words := strings.Fields(strings.ToLower(v.r.URL.Query().Get("filter")))
	return func(text string) bool {
		text = strings.ToLower(text)
		return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
	}
}
