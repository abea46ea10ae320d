// Package pidindex finds the ACL files that govern an MBean, most specific first, at a
// cost that depends on the MBean's name and not on the number of files.
package pidindex

import (
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/objectname"
	"github.com/aclguard/aclguard/internal/policy/folder"
)

// Path is an MBean's name cut into the parts of its candidate PIDs. The candidates are numbered by level, the least
// specific first; the root is level 0.
type Path struct {
	steps []step
	// packages is the last of the levels that hold only a part of the domain.
	packages int32
}

// step is one dot-free part. Steps link forward, so an unquoted spelling can be a side track.
type step struct {
	part string
	next int32 // 0 after the last
	// level is the candidate that ends here, or 0.
	level int32
	// The first step of a value with dots tells where a "_" for the whole value leads.
	wholeLevel, wholeNext int32
	// unquoted is where the unquoted spelling of a quoted value starts, or 0.
	unquoted int32
	// endsSegment marks the end of the domain or of a value, where a whitelist key may end.
	endsSegment bool
}

// Room holds the path of a usual name, so that it can stay on the stack.
type Room [16]step

// Paths returns a name's path for the default walk and for Karaf's.
func Paths(name objectname.Name) (path, karaf *Path) {
	return new(PathOf(&name, false, new(Room))), new(PathOf(&name, true, new(Room)))
}

// PathOf returns a name's path for one of the walks.
func PathOf(name *objectname.Name, karaf bool, room *Room) Path {
	properties := name.Properties
	if karaf && slices.ContainsFunc(properties, func(p objectname.Property) bool { return strings.Contains(p.Value, ",") }) {
		properties = propertiesAsKarafCutsThem(*name)
	}
	var buffer [8]string
	return newPath(room[:0], name.Domain, appendValues(buffer[:0], properties))
}

// appendValues lists the type, and then the other values in order.
func appendValues(values []string, properties []objectname.Property) []string {
	for _, p := range properties {
		if values = append(values, p.Value); p.Key == "type" {
			copy(values[1:], values)
			values[0] = p.Value
		}
	}
	return values
}

// propertiesAsKarafCutsThem splits at commas inside quotes too, and so finds keys that are not there.
func propertiesAsKarafCutsThem(name objectname.Name) (properties []objectname.Property) {
	for piece := range strings.SplitSeq(strings.TrimPrefix(name.String(), name.Domain+":"), ",") {
		if key, _, found := strings.Cut(piece, "="); found {
			value, present := name.Value(key)
			if !present {
				value = "null"
			}
			properties = append(properties, objectname.Property{Key: key, Value: value})
		}
	}
	return properties
}

func newPath(steps []step, domain string, values []string) Path {
	packages := int32(strings.Count(strings.TrimRight(domain, "."), "."))
	steps = appendSteps(steps, domain, packages+1)
	for i := range packages {
		steps[i].level = i + 1
	}
	for i, value := range values {
		steps = appendSteps(steps, value, packages+2+int32(i))
	}
	steps[len(steps)-1].next = 0

	first := int32(strings.Count(domain, ".")) + 1
	for i, value := range values {
		level, last := packages+2+int32(i), first
		for !steps[last].endsSegment {
			last++
		}
		next := steps[last].next
		if last > first {
			steps[first].wholeLevel, steps[first].wholeNext = level, next
		}
		if unquoted := objectname.Unquote(value); len(unquoted) != len(value) {
			steps[first].unquoted = int32(len(steps))
			steps = appendSteps(steps, unquoted, level)
			steps[len(steps)-1].next = next
		}
		first = last + 1
	}
	return Path{steps, packages}
}

// appendSteps adds the parts of a domain or a value, each linked to the step after it.
func appendSteps(steps []step, segment string, level int32) []step {
	lastFilled := -1
	for more := true; more; {
		var part string
		if part, segment, more = strings.Cut(segment, "."); part != "" {
			lastFilled = len(steps)
		}
		steps = append(steps, step{part: part, next: int32(len(steps)) + 1, endsSegment: !more})
	}
	if lastFilled >= 0 { // as in Karaf, empty parts at the end of a candidate do not count
		steps[lastFilled].level = level
	}
	return steps
}

// Candidate is a PID that the walk tries.
type Candidate struct {
	Level int
	PID   string
}

// Candidates lists the PIDs to try, most specific first.
func (p *Path) Candidates(karaf bool) []Candidate {
	pid, level := folder.JMXPID, 0
	candidates := []Candidate{{level, pid}}
	for i, s := range p.steps {
		pid += "." + s.part
		if isPackage := i < int(p.packages); isPackage || s.endsSegment {
			if level++; !isPackage || !karaf {
				candidates = append(candidates, Candidate{level, pid})
			}
		}
		if s.next == 0 {
			break
		}
	}
	slices.Reverse(candidates)
	return candidates
}
