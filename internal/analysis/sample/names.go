package sample

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/pidindex"
)

// LikelyName returns the MBean that a JMX ACL's PID was most likely written for. A PID does not say
// where the domain ends, so this takes it to end before the first capital or "_", or else the last part.
func LikelyName(pid string) objectname.Name {
	segments := pidindex.Parts(pid)
	end := slices.IndexFunc(segments, func(part string) bool { return part == pidindex.AnyPart || !isPackage(part) })
	if end < 0 {
		end = len(segments) - 1
	}
	for i, part := range segments {
		if part == pidindex.AnyPart {
			segments[i] = filler
		}
	}
	if len(segments) == 0 {
		segments = []string{filler}
	}
	end = max(end, 1)
	return nameOf(slices.Replace(segments, 0, end, strings.Join(segments[:end], ".")))
}

// nameOf makes a name of a domain and values.
func nameOf(segments []string) objectname.Name {
	name := objectname.Name{Domain: segments[0]}
	if len(segments) == 1 {
		segments = append(segments[:1:1], filler)
	}
	for i, value := range segments[1:] {
		key := fmt.Sprint("key", i+1)
		if i < 2 {
			key = [...]string{"type", "name"}[i]
		}
		if objectname.Unquote(value) == value && value != "" {
			value = objectname.QuoteIfNeeded(value)
		}
		name.Properties = append(name.Properties, objectname.Property{Key: key, Value: value})
	}
	return name
}

func (s *Space) targetOf(name objectname.Name) (Target, bool) {
	t := s.MBean(name)
	t.Farfetched = hasMisplacedDots(name) || hasTypeInDomain(name.Domain) && !s.domains.instances.has[name.Domain]
	return t, t.Kind() != ""
}

// hasMisplacedDots finds a value that runs on into what is surely another: org:type=example.Pool,
// or type=Pool.main. Real ones look like type=Bus.Service.Endpoint and name=orders.eu.
func hasMisplacedDots(name objectname.Name) bool {
	inPackage := isPackage(name.Domain)
	for _, p := range name.Properties {
		parts := strings.Split(p.Value, ".")
		inPackage = inPackage && isPackage(parts[0])
		typeAndName := !isPackage(parts[0]) && (slices.Contains(parts, filler) || slices.ContainsFunc(parts, isPackage))
		if len(parts) > 1 && (inPackage || typeAndName) {
			return true
		}
	}
	return false
}

func isPackage(text string) bool { return !strings.ContainsFunc(text, unicode.IsUpper) }

func hasTypeInDomain(domain string) bool { return !isPackage(domain) && strings.Contains(domain, ".") }

// IsContrived reports whether the target fits its files only by dots or quotes in a
// value, or by a domain that takes in a type's name.
func (t Target) IsContrived() bool {
	if t.name == nil {
		return false
	}
	return hasTypeInDomain(t.name.Domain) || slices.ContainsFunc(t.name.Properties, func(p objectname.Property) bool { return strings.ContainsAny(p.Value, `."`) })
}

// oddity ranks names by how unlike real ones they look, so that examples are believable.
func (t Target) oddity() int {
	const usualDomainParts = 3
	domain := strings.Split(t.name.Domain, ".")
	oddity := len(t.name.Properties) + 2*max(0, len(domain)-usualDomainParts) + 3*strings.Count(t.String(), filler)
	if hasTypeInDomain(t.name.Domain) {
		oddity += 20
	}
	for i, p := range t.name.Properties {
		oddity += 10*strings.Count(p.Value, ".") + 10*strings.Count(p.Value, `"`)
		if isPackage(p.Value) && (i+len(domain) < usualDomainParts || i == 0 && len(t.name.Properties) > 1) {
			oddity += 4 // more likely the end of the domain
		}
	}
	if t.Farfetched {
		oddity += 1000
	}
	return oddity
}
