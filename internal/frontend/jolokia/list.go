package jolokia

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/frontend/jolokia/agent"
	"github.com/aclguard/aclguard/internal/frontend/jolokia/protocol"
	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// The path of a list is DOMAIN/KEYS/SECTION, and on older agents /MEMBER.
const (
	sectionIndex = 2
	memberIndex  = 3
)

// listedMBeans returns the name or the pattern that the path of a list selects.
func listedMBeans(path protocol.Path) (protocol.MBean, error) {
	name := []string{protocol.Wildcard, protocol.Wildcard}
	copy(name, path)
	if strings.ContainsAny(name[0], ":@") {
		return protocol.MBean{}, errors.New("the path of a list starts with a domain, which has no : or @, as in java.lang/type=Memory")
	}
	return protocol.ParseMBean(name[0] + ":" + name[1])
}

func (x *exchange) planList(j *job) plan {
	name, err := listedMBeans(j.Path)
	switch {
	case err != nil:
		return x.refuse(err)
	case isOwnDomain(name):
		return answered(x.listOwnDomain(j, name))
	case name.IsPattern():
		return x.planListOfMany(j, name)
	}
	mbean, answer := x.resolve(j, name)
	if mbean == nil {
		return answered(answer)
	}
	if mbean.Undescribed != nil {
		return answered(x.undescribed(mbean))
	} else if len(j.Path) > memberIndex && !x.showsMember(mbean, j.Path[sectionIndex], j.Path[memberIndex]) {
		return answered(x.dialect().Error(http.StatusBadRequest, protocol.IllegalArgument, "Path given but extracted value is empty"))
	}
	step := j.Request
	step.Params = x.withoutOwnLimits(j.Params)
	d := decorator{judge: x.judge, target: mbean.Target, style: x.styleOf(&step)}
	domain, keys, _ := strings.Cut(mbean.Name.Text, ":")
	step.Path = slices.Concat(protocol.Path{domain, keys}, j.Path[sectionIndex:])
	p := forward(step, func(answer *protocol.Answer) {
		noteGone(mbean, answer)
		if x.screenListingFault(answer); answer.OK() {
			answer.Value = d.part(answer.Value, j.Path[sectionIndex:])
		}
	})
	p.alone, p.weight = len(j.Path) > memberIndex, descriptionWeight
	return p
}

func (x *exchange) showsMember(mbean *agent.MBean, section, name string) bool {
	switch section {
	case "attr":
		return mbean.Attribute(name) != nil && x.seesAttribute(mbean.Target, mbean.Attribute(name))
	case "op":
		return len(mbean.Overloads(name)) > 0 && x.seesOperation(mbean.Target, name)
	}
	return true
}

// withoutOwnLimits lifts each limit of the agent's own that is below the caller's. It would cut a description without a
// sign, or print it as a string in which hidden names stay.
func (x *exchange) withoutOwnLimits(params protocol.Params) protocol.Params {
	lift := func(name protocol.Param, own int) {
		if asked := params.Count(name); own > 0 && (asked == 0 || own < asked) {
			params = params.WithCount(name, 0)
		}
	}
	own := x.profile()
	if own.MaxDepth < usualDepth {
		lift(protocol.MaxDepth, own.MaxDepth)
	}
	lift(protocol.MaxCollectionSize, own.MaxCollectionSize)
	lift(protocol.MaxObjects, own.MaxObjects)
	return params
}

func (x *exchange) styleOf(step *protocol.Request) style {
	most := step.Params.Count(protocol.MaxCollectionSize)
	return style{most: most, plain: x.plainList || step.Params.Count(protocol.MaxObjects) > 0 || 0 < most && most < leastScreenedSize}
}

// part rewrites the part of an MBean's description that lies at the path below its name.
func (d decorator) part(value rawjson.Value, below protocol.Path) rawjson.Value {
	switch len(below) {
	case 0:
		return d.description(value, agent.ParseInfo(value))
	case 1:
		if section := d.section(below[0], value); section != nil {
			return section
		}
		return rawjson.EmptyObject
	}
	return value
}

func (x *exchange) planListOfMany(j *job, pattern protocol.MBean) plan {
	if err := j.found[0].Err; err != nil {
		x.logFailure(err)
		return answered(unavailable(err))
	}
	t := newTree(x.judge, j.found[0].Names)
	step, domainPattern := j.Request, strings.ContainsAny(pattern.Domain, "*?")
	if t.hiding {
		switch {
		case domainPattern && j.Path != nil && x.dialect() < protocol.V2_4:
			return x.refuse(errors.New("this agent cannot list a pattern of domains; name one domain, or none"))
		case len(t.domains) == 0: // the agent's answer, even an error, would show that something is there
			return answered(protocol.Success(rawjson.EmptyObject))
		}
		step.Params = j.Params.Without(sizeLimits...)
	}
	step.Params = x.withoutOwnLimits(step.Params)
	t.style = x.styleOf(&step)
	t.sectioned = len(j.Path) > sectionIndex
	byName := func(failure *protocol.Answer) { x.listByName(failure, &step, t, j.found[0].Names, domainPattern) }
	domain := pattern.Domain
	if domain == "" && len(j.found[0].Names) > 0 {
		domain = j.found[0].Names[0].Domain
	}
	// Under listCache the agent has left the repetition out already, and the references may come before what they refer to.
	if len(j.found[0].Names) > many && len(j.Path) <= memberIndex && (!j.Params.On(protocol.ListCache) || x.dialect() == protocol.V1) {
		l := &listing{exchange: x, tree: t, domain: domain, ofDomains: domainPattern, byName: byName}
		return plan{stream: func() protocol.Answer { return l.run(&step) }}
	}
	p := forward(step, func(answer *protocol.Answer) {
		switch x.screenListingFault(answer); {
		case !answer.OK():
			byName(answer)
		case j.Params.On(protocol.ListCache) && answer.Value.Get("domains") != nil && answer.Value.Get("cache") != nil:
			answer.Value = t.cachedTree(answer.Value)
		case domainPattern:
			answer.Value = t.allDomains(answer.Value)
		default:
			answer.Value = t.domain(domain, answer.Value)
		}
	})
	p.alone, p.weight = len(j.Path) > memberIndex, descriptionWeight*len(j.found[0].Names)
	return p
}
