package store

import (
	"cmp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/properties"
)

// Strictly returns the warnings as errors, if the options ask for that.
func (s *Set) Strictly() error {
	if !s.Options.Strict {
		return nil
	}
	return s.Warnings.AsErrors()
}

func (s *Set) gatherWarnings() {
	s.checkUpstreamNames()
	s.Snapshot.Split(folder.Users, &s.Warnings)
	s.Warnings = slices.Concat(s.Options.SettingsWarnings, s.Model.Warnings, s.Users.Warnings(), s.Warnings)
	slices.SortStableFunc(s.Warnings, func(a, b *properties.Error) int { return cmp.Or(strings.Compare(a.File, b.File), a.Line-b.Line) })
	s.Warnings = slices.CompactFunc(s.Warnings, func(a, b *properties.Error) bool { return *a == *b })
}

// checkUpstreamNames finds near misses alone: servers with other upstreams may share the folder.
func (s *Set) checkUpstreamNames() {
	check := func(name, file string, line int) {
		isOwn := func(upstream string) bool { return strings.EqualFold(upstream, name) }
		if meant := rolemap.Meant(name, s.Options.Upstreams); meant != "" && !strings.ContainsAny(name, "*?") && !slices.ContainsFunc(s.Options.Upstreams, isOwn) {
			s.Warnings.At(file, line).WarnAs("misspelt-name", "there is no upstream %q; write %s", name, meant)
		}
	}
	for _, g := range s.Groups {
		for _, name := range g.Upstreams {
			check(name, g.File, g.Line)
		}
	}
	for _, f := range s.Snapshot.Files {
		if f.Kind == folder.Routes && f.MeantID == "" {
			check(f.ID, f.Path, 0)
		}
	}
}

func (s *Set) isMapped(group string) bool { return s.Mapping != nil && s.Mapping.NamesGroup(group) }
